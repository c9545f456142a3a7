import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Language, Parser } from "web-tree-sitter";
import { digest } from "../../shared/support/digest.ts";

await Parser.init();
const grammar = createRequire(import.meta.url).resolve("tree-sitter-bicep/tree-sitter-bicep.wasm");
const parser = new Parser().setLanguage(await Language.load(grammar));

const partsOf = (node) => node.namedChildren.filter(({ type }) => !type.endsWith("comment"));
const fail = (message) => {
  throw new Error(message);
};

const FUNCTIONS = {
  concat: (...lists) => lists.flat(),
  empty: (value) => Object.keys(value).length === 0,
  guid: digest,
  replace: (text, from, to) => text.replaceAll(from, to),
  split: (text, separator) => text.split(separator),
  subscription: () => ({ tenantId: "00000000-0000-0000-0000-000000000001" }),
  subscriptionResourceId: (type, name) => `/providers/${type}/${name}`,
  toObject: (list, key, value) => Object.fromEntries(list.map((item) => [key(item), value(item)])),
  union: (...objects) => Object.assign({}, ...objects),
  uniqueString: (...parts) => digest(...parts).slice(0, 13),
  uriComponent: encodeURIComponent,
};
const OPERATORS = { "&&": (a, b) => a && b, "==": (a, b) => a === b, ">": (a, b) => a > b, "*": (a, b) => a * b };

/** The properties that Azure fills in. */
const ANSWERS = {
  userAssignedIdentities: () => ({ principalId: "00000000-0000-0000-0000-000000000002", clientId: "client-id" }),
  storageAccounts: (name) => ({
    primaryEndpoints: Object.fromEntries(
      ["blob", "queue", "table"].map((kind) => [kind, `https://${name}.${kind}.core.windows.net/`]),
    ),
  }),
  components: () => ({ ConnectionString: "InstrumentationKey=none" }),
  secrets: (name) => ({ secretUriWithVersion: `https://vault.example/secrets/${name}/1` }),
  sites: (name) => ({ defaultHostName: `${name}.azurewebsites.net` }),
};

function evaluate(node, scope) {
  const parts = partsOf(node);
  const part = (index) => evaluate(parts.at(index), scope);
  const member = (object, key) => (key in object ? object[key] : fail(`${node.text} does not exist`));
  switch (node.type) {
    case "number":
    case "boolean":
    case "null":
      return JSON.parse(node.text);
    case "string":
      return parts.map((piece) => (piece.type === "interpolation" ? evaluate(piece, scope) : piece.text)).join("");
    case "interpolation":
    case "parenthesized_expression":
      return part(0);
    case "identifier":
      return member(scope, node.text);
    case "array":
    case "arguments":
      return parts.map((_, index) => part(index));
    case "object":
      return Object.fromEntries(
        parts
          .map(partsOf)
          .map(([key, value]) => [key.type === "string" ? evaluate(key, scope) : key.text, evaluate(value, scope)]),
      );
    case "member_expression":
      return member(part(0), parts[1].text);
    case "subscript_expression":
      return member(part(0), part(1));
    case "call_expression":
      return member(scope.$functions, parts[0].text)(...part(1));
    case "binary_expression":
      return member(OPERATORS, node.child(1).text)(part(0), part(1));
    case "ternary_expression":
      return part(0) ? part(1) : part(2);
    case "lambda_expression":
      return (value) => evaluate(parts[1], { ...scope, [parts[0].text]: value });
    case "if_statement":
      return part(0) ? part(1) : undefined;
    case "for_statement": {
      const [item, index = "$index"] = parts[0].text.match(/\w+/g);
      return part(1).map((value, at) => evaluate(parts[2], { ...scope, [item]: value, [index]: at }));
    }
    default:
      return fail(`cannot evaluate the ${node.type} ${node.text}`);
  }
}

/**
 * Works out what a template would create, for the little of Bicep that ours use. It is no compiler: it knows no
 * types, and needs each name to be declared before its use. `parameters` gives each parameter's decorators.
 */
export function expand(path, given, group = "/subscriptions/own/resourceGroups/logflume") {
  const { rootNode } = parser.parse(readFileSync(path, "utf8"));
  if (rootNode.hasError) fail(`${path} does not parse`);
  const resourceGroup = (subscription, name) => ({
    id: name ? `/subscriptions/${subscription}/resourceGroups/${name}` : group,
    location: "northeurope",
  });
  const scope = { $functions: { ...FUNCTIONS, resourceGroup } };
  const result = { resources: [], outputs: {}, parameters: {} };
  let decorators = {};

  function declare(node, typeAndVersion, body) {
    const [type, apiVersion] = typeAndVersion.split("@");
    const existing = node.children.some(({ text }) => text === "existing");
    const id = `${existing ? (body.scope?.id ?? group) : group}/providers/${type}/${body.name}`;
    if (!existing) result.resources.push({ type, apiVersion, group, ...body });
    return { id, name: body.name, properties: ANSWERS[type.split("/").at(-1)]?.(body.name) };
  }

  for (const node of partsOf(rootNode)) {
    const parts = partsOf(node);
    const name = parts[0].text;
    const value = () => evaluate(parts.at(-1), scope);
    if (node.type === "decorators") {
      const calls = parts.map((decorator) => partsOf(partsOf(decorator)[0]));
      decorators = Object.fromEntries(calls.map(([called, args]) => [called.text, evaluate(args, scope)[0] ?? true]));
      continue;
    }
    if (node.type === "parameter_declaration") {
      result.parameters[name] = { ...decorators, type: parts[1].text };
      scope[name] = given[name] ?? (parts.length > 2 ? value() : fail(`${path} needs ${name}`));
    } else if (node.type === "variable_declaration") scope[name] = value();
    else if (node.type === "output_declaration") result.outputs[name] = value();
    else if (node.type === "module_declaration") {
      const { params, scope: target } = value();
      scope[name] = expand(join(dirname(path), evaluate(parts[1], scope)), params, target?.id ?? group);
      result.resources.push(...scope[name].resources);
    } else {
      const [type, body] = [evaluate(parts[1], scope), value()];
      scope[name] = Array.isArray(body)
        ? body.map((each) => declare(node, type, each))
        : body && declare(node, type, body);
    }
    decorators = {};
  }
  for (const name of Object.keys(given)) if (!(name in result.parameters)) fail(`${path} has no parameter ${name}`);
  const ofType = (ending) => result.resources.filter(({ type }) => type.endsWith(`/${ending}`));
  return { ...result, ofType };
}
