// A picture of three debts in a circle, before and after a clearing.

import { h, svg } from "../lib/dom.js";
import { count } from "../lib/format.js";

const CENTRE = 130;
const RADIUS = 82;
const FIRMS = ["You", "Supplier", "Customer"];

/**
 * @param {number} degrees Clockwise from the top.
 * @param {number} radius
 */
function at(degrees, radius = RADIUS) {
  const angle = (degrees * Math.PI) / 180;
  return { x: Math.round(CENTRE + radius * Math.sin(angle)), y: Math.round(CENTRE - radius * Math.cos(angle)) };
}

/**
 * @param {string} name
 * @param {number[]} debts What each firm owes the next.
 */
function circle(name, debts) {
  const [from, to] = [at(30), at(88)];
  const marks = debts.map((debt, index) => {
    const turn = index * 120;
    const firm = at(turn);
    return svg("g", { class: debt ? "owing" : "paid" },
      svg("g", { transform: `rotate(${turn} ${CENTRE} ${CENTRE})` },
        svg("path", { class: "arc", d: `M${from.x} ${from.y}A${RADIUS} ${RADIUS} 0 0 1 ${to.x} ${to.y}` }),
        svg("path", { d: `M${to.x - 6} ${to.y - 6}l6 7 5-8` })),
      svg("text", { class: "debt", ...at(turn + 60, RADIUS + (index === 1 ? 18 : 27)) }, debt ? count(debt) : "Paid"),
      svg("circle", { class: index === 0 && "own", cx: firm.x, cy: firm.y, r: 35 }),
      svg("text", { class: index === 0 && "own", ...firm }, FIRMS[index]));
  });
  const words = debts.map((debt, index) => `${FIRMS[index]} to ${FIRMS[(index + 1) % 3]}: ${count(debt)}.`).join(" ");
  return svg("svg", { viewBox: "0 8 260 236", role: "img", "aria-label": `${name}. ${words}` }, marks, svg("text", { class: "name", x: CENTRE, y: CENTRE - 8 }, name));
}

export const circleOfDebts = () => h("figure", { class: "circles" }, circle("Before", [3000, 2000, 4500]), circle("After", [1000, 0, 2500]));
