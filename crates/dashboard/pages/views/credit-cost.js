// What credit costs, shown before it is agreed.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { day, money, several } from "../lib/format.js";
import { form, panel } from "../ui/form.js";
import { button } from "../ui/parts.js";

/** @import { Content } from "../lib/dom.js" */

/**
 * A dialog in two steps: the terms, then what they come to. Nothing is sent before the second.
 * @param {{title: Content, terms: Content, review: () => Promise<Content>, action: string, agree: () => unknown, next?: string, back?: string}} spec
 */
export function reviewedDialog({ title, terms, review, action, agree, next = "See the cost", back: change = "Change the terms" }) {
  panel(title, (close, cancel) => {
    const second = h("div", { tabindex: -1, hidden: true });
    const first = form({ content: terms, action: next, others: cancel, submit: async () => turn(await review()) });
    /** @param {Content} cost With none, it goes back to the terms. */
    function turn(cost) {
      const back = button(change, () => second.querySelector(".busy") ?? turn(null));
      fill(second, cost ? form({ content: cost, action, others: back, submit: () => Promise.resolve(agree()).then(close) }) : null);
      [first.hidden, second.hidden] = [Boolean(cost), !cost];
      (cost ? second : first.querySelector("input"))?.focus();
    }
    return [first, second];
  });
}

/**
 * What credit comes to if all of it is drawn today.
 * @param {{amount: string, rate: string, due?: string | null}} terms
 * @returns {Promise<[string, Content][]>}
 */
export async function costOf(terms) {
  const quote = await get("/credit/quote", terms);
  return [
    ["Interest for 30 days", money(quote.per_30_days)],
    ["Interest for a year", money(quote.per_year)],
    [`Interest until ${day(terms.due ?? "")}`, quote.days !== null && [money(quote.interest), h("small", {}, several(quote.days, "day"))]],
    ["Total to repay then", quote.total !== null && h("strong", {}, money(quote.total))],
  ];
}
