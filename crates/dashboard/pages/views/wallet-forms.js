// The forms that first use and the settings share.

import { send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { session } from "../lib/status.js";
import { checkField, fileField, textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { copyable, note } from "../ui/parts.js";

/** @import { Content } from "../lib/dom.js" */

export const passphraseField = () => textField({ name: "passphrase", label: "Passphrase", input: { type: "password", autocomplete: "current-password" } });

/**
 * Has the words shown outside the browser, then asks whether they are written down.
 * @param {() => unknown} done
 * @param {Content} [others]
 */
export function recoveryWords(done, others) {
  const passphrase = passphraseField();
  const element = h("div", { class: "stack" });

  async function show() {
    const { shown, command } = await send("POST /wallet/phrase", { passphrase: passphrase.read() });
    const written = checkField({ name: "written", label: "I have written all 24 words on paper, in order", needed: "Tick this once they are on paper." });
    fill(element,
      shown
        ? note("good", "The words are now in the terminal window where the dashboard runs. Copy them to paper, then clear that window.")
        : [h("p", {}, "Run this in a terminal on this computer. It asks for your passphrase and shows the words."), copyable(command, "the command")],
      form({ content: written, action: "Continue", others, submit: () => send("POST /wallet/backed-up", {}).then(done) }));
    written.control.focus();
  }

  return fill(element,
    h("p", { class: "muted" }, "The words never appear in a browser, where an extension could read them. They are shown in the terminal instead."),
    form({ content: passphrase, action: "Show the words", others, submit: show }));
}

/**
 * @param {() => unknown} done
 * @param {Content} [others]
 */
export function networkForm(done, others) {
  const url = textField({ name: "url", label: "Network address", value: session.status?.network?.url, hint: "Such as https://node.example or 127.0.0.1:26657.", input: { inputmode: "url" } });
  const genesis = fileField({
    name: "genesis", label: "Genesis file", optional: true,
    hint: "It proves that you reached the right network. Without it, compare the fingerprint under Wallet and network with your club’s.",
  });
  return form({
    content: [url, !session.status?.network && genesis],
    action: "Connect",
    others,
    submit: async () => {
      await send("PUT /network", { url: url.read(), genesis: (await genesis.read()?.text()) ?? null });
      await done();
    },
  });
}
