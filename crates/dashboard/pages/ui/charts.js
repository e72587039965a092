// Charts in SVG, each with its figures as a table. Floats only place the marks.

import { share } from "../lib/decimal.js";
import { h, svg } from "../lib/dom.js";
import { tick } from "../lib/format.js";

/** @import { Content } from "../lib/dom.js" */
/** @typedef {"owed" | "owe" | "rest" | "track"} Tone */

/** @param {number} fraction */
const at = (fraction) => `${(fraction * 100).toFixed(2)}%`;

/**
 * Round steps from zero to the largest value or just past it.
 * @param {number} largest
 */
function axis(largest) {
  const rough = (largest || 4) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 2.5, 5].find((it) => it * power >= rough) ?? 10) * power;
  const steps = Math.max(1, Math.ceil(largest / step));
  const marks = Array.from({ length: steps + 1 }, (_, index) => {
    const y = at(1 - index / steps);
    return svg("g", {},
      svg("line", { class: index ? "grid" : "grid zero", x1: 0, x2: "100%", y1: y, y2: y }),
      svg("text", { x: -8, y, dy: "0.35em", "text-anchor": "end" }, tick(index * step)));
  });
  return { top: steps * step, marks };
}

/**
 * @param {number} x
 * @param {string} text
 */
const label = (x, text, anchor = "middle") => svg("text", { x: at(x), y: "100%", dy: 20, "text-anchor": anchor }, text);

/**
 * @param {string} summary
 * @param {Content[]} marks
 * @param {Content} table
 * @param {Content} [above]
 */
function chart(summary, marks, table, above) {
  return h("figure", { class: "chart" },
    above,
    h("div", { class: "plot" }, svg("svg", { role: "img", "aria-label": summary }, ...marks)),
    table ? h("details", {}, h("summary", {}, "Show the figures"), table) : null);
}

/** @param {{name: string, tone: Tone}[]} series */
export const legend = (series) => h("ul", { class: "legend" }, series.map(({ name, tone }) => h("li", { class: `tone-${tone}` }, name)));

/**
 * Bars side by side, one of each series for each group.
 * @param {{
 *   summary: string, groups: string[], table: Content, remark?: Content, show: (amount: string) => string,
 *   series: {name: string, tone: Tone, amounts: string[]}[],
 * }} data
 */
export function bars({ summary, groups, series, table, remark, show }) {
  const { top, marks } = axis(Math.max(0, ...series.flatMap((it) => it.amounts.map(Number))));
  const slot = 1 / groups.length;
  const width = Math.min((slot * 0.68) / series.length, 0.07);
  const shapes = series.flatMap(({ name, tone, amounts }, place) =>
    amounts.map((amount, index) => {
      const height = Number(amount) > 0 ? Math.max(Number(amount) / top, 0.01) : 0;
      const x = (index + 0.5) * slot + (place - series.length / 2 + 0.05) * width;
      return svg("rect", { class: `tone-${tone}`, x: at(x), y: at(1 - height), width: at(width * 0.9), height: at(height), rx: 3 },
        svg("title", {}, `${groups[index]}. ${name}: ${show(amount)}`));
    }));
  const every = Math.ceil(groups.length / 6);
  const labels = groups.map((group, index) => index % every === 0 && label((index + 0.5) * slot, group));
  return chart(summary, [marks, shapes, labels], table, h("div", { class: "row chart-head" }, legend(series), remark));
}

/**
 * A line through points that are in order of x, with the area under it.
 * @param {{
 *   summary: string, name: string, table: Content,
 *   points: {x: number, amount: string, title: string}[], labels: {x: number, text: string}[],
 * }} data
 */
export function line({ summary, name, points, labels, table }) {
  const { top, marks } = axis(points.reduce((most, point) => Math.max(most, Number(point.amount)), 0));
  const end = points.at(-1)?.x || 1;
  const placed = points.map(({ x, amount, title }) => ({ x: x / end, y: 1 - Number(amount) / top, title }));
  const path = placed.map(({ x, y }, index) => `${index ? "L" : "M"}${(x * 100).toFixed(2)} ${(y * 100).toFixed(2)}`).join("");
  const curve = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    svg("path", { class: "area", d: `${path}V100H0z` }),
    svg("path", { class: "stroke", d: path }));
  const dots = (placed.length > 16 ? placed.slice(-1) : placed)
    .map(({ x, y, title }) => svg("circle", { class: "dot", cx: at(x), cy: at(y), r: 3.5 }, svg("title", {}, title)));
  const texts = labels.map(({ x, text }) => label(x / end, text, x === 0 ? "start" : x === end ? "end" : "middle"));
  return chart(summary, [marks, curve, dots, texts], table, legend([{ name, tone: "owed" }]));
}

/**
 * A bar that repeats what the text beside it says, so screen readers skip it.
 * @param {string} part
 * @param {string} whole
 * @param {Tone} tone
 */
export function meter(part, whole, tone = "owed") {
  return svg("svg", { class: "meter", "aria-hidden": "true" },
    svg("rect", { class: "tone-track", width: "100%", height: "100%" }),
    svg("rect", { class: `tone-${tone}`, width: at(Math.min(1, Math.max(0, share(part, whole)))), height: "100%" }));
}
