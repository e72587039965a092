// Where files are dropped or picked.

import { fill, h } from "../lib/dom.js";
import { icon } from "./icons.js";
import { wordsOf } from "./live.js";
import { loading, note } from "./parts.js";

/** @typedef {{name: string, file: File}} Picked */

const MOST_BYTES = 64 * 1024 * 1024;

// A file dropped beside the mark would replace the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.dataTransfer?.files.length && !(event.target instanceof HTMLInputElement) && event.preventDefault());

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Picked[]>}
 */
async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [{ name: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found;
    for (const child of batch) found.push(...(await filesIn(child)));
  }
}

/**
 * @param {Picked} picked
 * @returns {Promise<{name: string, content: string}>}
 */
function encoded({ name, file }) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name, content: file.size ? String(reader.result).split(",").at(-1) ?? "" : "" });
    reader.onerror = () => reject(new Error(`${name} could not be opened. Close it in other programs, then try again.`));
    reader.readAsDataURL(file);
  });
}

/**
 * @param {string} title
 * @param {string} kinds
 * @param {(files: {name: string, content: string}[]) => Promise<void>} take
 */
export function dropZone(title, kinds, take) {
  const state = h("div", { "aria-live": "polite" });
  const input = h("input", { type: "file", multiple: true });
  const zone = h("label", { class: "drop" },
    h("span", { class: "disc" }, icon("upload")), h("strong", {}, title), h("small", {}, kinds), h("span", { class: "row button small" }, "Choose files"), input);
  let busy = false;

  /** @param {Promise<Picked[]> | Picked[]} found */
  async function read(found) {
    if (busy) return;
    busy = true;
    fill(state, loading("Reading the files"));
    try {
      const picked = await found;
      if (picked.length === 0) throw new Error("There was no file in that. Drop files, or a folder that has some.");
      if (picked.reduce((bytes, { file }) => bytes + file.size, 0) > MOST_BYTES) throw new Error("That is more than 64 MB. Drop fewer files at a time.");
      await take(await Promise.all(picked.map(encoded)));
      fill(state);
    } catch (error) {
      fill(state, note("bad", wordsOf(error)));
    }
    input.value = "";
    busy = false;
  }

  /** @param {FileList | null | undefined} files */
  const plain = (files) => [...(files ?? [])].map((file) => ({ name: file.name, file }));
  input.addEventListener("change", () => input.files?.length && read(plain(input.files)));
  zone.addEventListener("dragenter", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((item) => item.webkitGetAsEntry() ?? []);
    void read(entries.length ? Promise.all(entries.map(filesIn)).then((lists) => lists.flat()) : plain(event.dataTransfer?.files));
  });
  return h("div", { class: "stack" }, zone, state);
}
