// Prints the API's types for tsc, from its OpenAPI description, so that a page cannot drift from the server.
// usage: node api-types.js OPENAPI_JSON

import { readFileSync } from "node:fs";

const { paths, components } = JSON.parse(readFileSync(process.argv[2], "utf8"));

function objectType({ properties = {}, required = [] }) {
  const keys = Object.entries(properties).map(([key, value]) => `${JSON.stringify(key)}${required.includes(key) ? "" : "?"}: ${typeOf(value)}`);
  return `{ ${keys.join("; ")} }`;
}

function typeOf(schema) {
  if (schema === true) return "unknown";
  if (schema.$ref) return `Api.${schema.$ref.split("/").at(-1)}`;
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  const choices = schema.oneOf ?? schema.anyOf ?? (Array.isArray(schema.type) && schema.type.map((type) => ({ ...schema, type })));
  if (choices) return choices.map(typeOf).join(" | ");
  if (schema.type === "array") return `Array<${typeOf(schema.items)}>`;
  if (schema.type === "object") return objectType(schema);
  return schema.type === "integer" ? "number" : (schema.type ?? "unknown");
}

const jsonOf = (message) => message?.content["application/json"]?.schema;
const [reads, changes] = [[], []];
for (const [path, operations] of Object.entries(paths)) {
  for (const [method, { requestBody, responses }] of Object.entries(operations)) {
    const answer = jsonOf(responses[200]);
    if (answer === undefined) continue;
    if (method === "get") reads.push(`"${path}": ${typeOf(answer)};`);
    else changes.push(`"${method.toUpperCase()} ${path}": { body: ${requestBody ? typeOf(jsonOf(requestBody)) : "null"}; answer: ${typeOf(answer)} };`);
  }
}

console.log([
  "declare namespace Api {",
  ...Object.entries(components.schemas).map(([name, schema]) => `type ${name} = ${typeOf(schema)};`),
  "interface Reads {", ...reads, "}",
  "interface Changes {", ...changes, "}",
  "}",
].join("\n"));
