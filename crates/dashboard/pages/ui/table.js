import { fill, h, refill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { icon } from "./icons.js";
import { button } from "./parts.js";

/** @import { Content } from "../lib/dom.js" */
/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => Content} cell
 * @property {string} [kind] Any of `number`, `date`, `wrap`, `wide` and `actions`. A phone leaves out `minor`,
 *   puts `lead` beside the row's name, shows `bare` with no heading, and gives `whole` a line of its own.
 * @property {string} [sort] The key to sort by.
 */
/** @typedef {{by: string, descending: boolean, choose: (key: string) => void}} Sorting */

/**
 * @template Row
 * @param {Column<Row>} column
 * @param {Sorting} [sorting]
 */
function heading({ title, kind, sort }, sorting) {
  if (!sort || !sorting) return h("th", { scope: "col", class: kind }, kind?.includes("actions") ? h("span", { class: "unseen" }, title) : title);
  const order = sorting.descending ? "descending" : "ascending";
  return h("th", { scope: "col", class: kind, "aria-sort": sorting.by === sort && order },
    h("button", { type: "button", class: "sort", onclick: () => sorting.choose(sort) }, title, icon(sorting.descending ? "down" : "up")));
}

/**
 * The first column names its row.
 * @template Row
 * @param {string} caption
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {{sorting?: Sorting, total?: boolean}} [options] With `total`, the last row sums up the others, and rows never fold.
 */
export function table(caption, columns, rows, { sorting, total = false } = {}) {
  /** @param {Row} row */
  const cells = (row) =>
    columns.map(({ title, kind, cell }, index) => {
      if (index === 0) return h("th", { scope: "row" }, cell(row));
      const content = cell(row);
      return fill(h("td", { class: kind, "data-label": title }), content ? h("div", { class: kind?.includes("actions") && "row" }, content) : null);
    });
  return h("div", { class: "table" },
    h("table", { class: columns.length > 3 && !total && "folds" },
      h("caption", { class: "unseen" }, caption),
      h("thead", {}, h("tr", {}, columns.map((column) => heading(column, sorting)))),
      h("tbody", {}, rows.map((row, index) => h("tr", { class: total && index === rows.length - 1 && "total" }, cells(row))))));
}

/**
 * @param {{offset: number, size: number, total: number}} place
 * @param {(offset: number) => void} go
 */
export function pager({ offset, size, total }, go) {
  if (total <= size && offset === 0) return null;
  const end = Math.min(offset + size, total);
  return h("div", { class: "row pager" },
    h("span", {}, `${count(offset + 1)} to ${count(end)} of ${count(total)}`),
    h("div", { class: "row" },
      button("Previous", () => go(Math.max(0, offset - size)), { kind: "small", disabled: offset === 0 }),
      button("Next", () => go(end), { kind: "small", disabled: end === total })));
}

/**
 * Rows that are all at hand, shown a page at a time.
 * @template Row
 * @param {Row[]} rows
 * @param {number} size
 * @param {(rows: Row[]) => Node} draw
 */
export function paged(rows, size, draw) {
  const element = h("div", { class: "stack tight", tabindex: -1 });
  /** @param {number} offset */
  const show = (offset) =>
    refill(element, [draw(rows.slice(offset, offset + size)), pager({ offset, size, total: rows.length }, show)]);
  show(0);
  return element;
}

/**
 * @template Row
 * @param {string} caption
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
export const pagedTable = (caption, columns, rows, size = 25) => paged(rows, size, (some) => table(caption, columns, some));
