// Stands in for az, func and npm. It records each call, and keeps a pretend cloud in the file that WORLD names.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const [program, ...args] = process.argv.slice(2);
const world = JSON.parse(readFileSync(process.env.WORLD, "utf8"));
const after = (flag) => args[args.indexOf(flag) + 1];
const firstFlag = args.findIndex((word) => word.startsWith("-"));
const words = [program, ...args.slice(0, firstFlag < 0 ? undefined : firstFlag)].join(" ");
const url = args.includes("--url") && after("--url").split("?")[0];
const name = args.includes("--template-file")
  ? after("--template-file")
  : url
    ? `${words} ${url.split("/").at(-1)}`
    : words;
const call = { name, args, env: process.env };
const APP = "logflume-abcdefghijklm";

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

if (args.includes("--parameters")) {
  const file = after("--parameters").slice(1);
  call.mode = statSync(file).mode & 0o777;
  call.values = Object.fromEntries(
    Object.entries(JSON.parse(readFileSync(file, "utf8")).parameters).map(([key, { value }]) => [key, value]),
  );
  for (const [key, value] of Object.entries(call.values))
    if (value === undefined) throw new Error(`The value of deployment parameter '${key}' is null.`);
}

const ANSWERS = {
  "az version": () => ({ "azure-cli": world.azVersion }),
  func: () => "4.3.0",
  "az account show": () => ({ id: "own" }),
  "az storage account show": () => world.account,
  "npm run"() {
    write(join(args.at(-1), "functions/index.js"), world.entryPoint);
    for (const path of ["functions/index.d.ts", "cli/logflume.js"]) write(join(args.at(-1), path), "");
  },
  "npm ci"() {
    for (const path of ["a/index.js.map", "a/test/a.js", "@b/test/index.js"]) write(`node_modules/${path}`, "");
  },
  "az provider show": () => ({
    registrationState: world.providers.includes(after("--namespace")) ? "Registered" : "NotRegistered",
  }),
  "az provider register": () => void world.providers.push(after("--namespace")),
  "az group exists": () => world.groups.includes(after("--resource-group")),
  "az group show": () => ({ location: world.groupLocation }),
  "az functionapp list-flexconsumption-locations": () => Object.keys(world.regions).map((name) => ({ name })),
  "az functionapp list-flexconsumption-runtimes": () =>
    world.regions[after("--location")].map((version) => ({ version })),
  "az rest permissions": () => ({
    value: Object.entries(world.rights).flatMap(([scope, rights]) => (url.startsWith(`${scope}/`) ? rights : [])),
  }),
  "az role assignment list": () => world.assignments,
  "az group create": () => void world.groups.push(after("--resource-group")),
  "infra/main.bicep": () => ({ properties: { outputs: world.outputs } }),
  [`func azure functionapp publish ${APP}`]() {
    call.files = readdirSync(".", { recursive: true }).filter((path) => statSync(path).isFile());
    world.build = JSON.parse(readFileSync("package.json", "utf8")).logflumeBuild;
  },
  "az rest refresh": () => ({}),
  "az rest sync": () => {},
  "az rest appsettings": () => ({ value: world.references }),
  "az functionapp function list": () => world.functions.map((name) => ({ name: `${APP}/${name}` })),
  "az functionapp keys list": () => ({
    masterKey: "master-key",
    functionKeys: { default: "function-key" },
    systemKeys: world.keyDelay-- > 0 ? {} : { blobs_extension: "webhook-key==" },
  }),
  "az eventgrid system-topic list": () => world.topics,
  "infra/events.bicep"() {
    const { createTopic, topicName, accountName, subscriptions } = call.values;
    const providers = `/subscriptions/${after("--subscription")}/resourceGroups/${after("--resource-group")}/providers`;
    const source = `${providers}/Microsoft.Storage/storageAccounts/${accountName}`.toLowerCase();
    if (createTopic)
      world.topics.push({ name: topicName, source, id: `${providers}/Microsoft.EventGrid/systemTopics/${topicName}` });
    world.subscriptions = [...new Set([...world.subscriptions, ...subscriptions.map((entry) => entry.name)])];
    return { properties: {} };
  },
  "az eventgrid system-topic event-subscription list": () => world.subscriptions.map((each) => ({ name: each })),
  "az eventgrid system-topic event-subscription delete"() {
    world.subscriptions = world.subscriptions.filter((name) => name !== after("--name"));
  },
};

const fault = world.faults[call.name];
if (fault && fault.times-- > 0) {
  console.error(fault.message);
  process.exitCode = 1;
  if (fault.signal) process.kill(process.ppid, fault.signal);
} else console.log(JSON.stringify(ANSWERS[call.name]()) ?? "");
world.calls.push(call);
writeFileSync(process.env.WORLD, JSON.stringify(world));
