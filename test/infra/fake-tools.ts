// Stands in for az, func and npm. It records each call, and keeps a pretend cloud in `world`.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { faultyServer } from "../helpers/local-server.ts";

export const APP = "logflume-abcdefghijklm";

/** A deployment makes thirty calls, so each is a shell script that asks the test's process, and does not start Node. */
export const toolScript = (program) => `#!/bin/bash
exec 3<>"/dev/tcp/127.0.0.1/$TOOLS_PORT"
printf '%s\\0' "$PPID" "$PWD" "$(export -p)" ${program} "$@" END >&3
read -r code <&3
IFS= read -r -d '' output <&3
if [ "$code" = 0 ]; then echo "$output"; else echo "$output" >&2; fi
exit "\${code:-1}"
`;

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const valueAfter = (args, flag) => args[args.indexOf(flag) + 1];

function callOf(program, args, env) {
  const firstFlag = args.findIndex((word) => word.startsWith("-"));
  const words = [program, ...args.slice(0, firstFlag < 0 ? undefined : firstFlag)].join(" ");
  const url = args.includes("--url") && valueAfter(args, "--url").split("?")[0];
  if (!args.includes("--template-file"))
    return { name: url ? `${words} ${url.split("/").at(-1)}` : words, args, env, url };
  const file = valueAfter(args, "--parameters").slice(1);
  const values = Object.entries(JSON.parse(readFileSync(file, "utf8")).parameters).map(([key, { value }]) => {
    if (value === undefined) throw new Error(`The value of deployment parameter '${key}' is null.`);
    return [key, value];
  });
  const mode = statSync(file).mode & 0o777;
  return { name: valueAfter(args, "--template-file"), args, env, mode, values: Object.fromEntries(values) };
}

function answersTo(call, world, cwd) {
  const { args, url } = call;
  const after = (flag) => valueAfter(args, flag);
  return {
    "az version": () => ({ "azure-cli": world.azVersion }),
    func: () => "4.3.0",
    "az account show": () => ({ id: "own" }),
    "az storage account show": () => world.account,
    "npm run"() {
      write(join(args.at(-1), "functions/index.js"), world.entryPoint);
      for (const path of ["functions/index.d.ts", "cli/logflume.js"]) write(join(args.at(-1), path), "");
    },
    "npm ci"() {
      for (const path of ["a/index.js.map", "a/test/a.js", "@b/test/index.js"])
        write(join(cwd, "node_modules", path), "");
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
      call.files = readdirSync(cwd, { recursive: true }).filter((path) => statSync(join(cwd, path)).isFile());
      world.build = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8")).logflumeBuild;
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
        world.topics.push({
          name: topicName,
          source,
          id: `${providers}/Microsoft.EventGrid/systemTopics/${topicName}`,
        });
      world.subscriptions = [...new Set([...world.subscriptions, ...subscriptions.map((entry) => entry.name)])];
      return { properties: {} };
    },
    "az eventgrid system-topic event-subscription list": () => world.subscriptions.map((each) => ({ name: each })),
    "az eventgrid system-topic event-subscription delete"() {
      world.subscriptions = world.subscriptions.filter((name) => name !== after("--name"));
    },
  };
}

function answer(world, [caller, cwd, env, program, ...args]) {
  const call = callOf(program, args, env);
  world.calls.push(call);
  const fault = world.faults[call.name];
  if (!fault || fault.times-- <= 0) return JSON.stringify(answersTo(call, world, cwd)[call.name]()) ?? "";
  if (fault.signal) process.kill(Number(caller), fault.signal);
  throw new Error(fault.message);
}

/** Gives the port for `TOOLS_PORT`. */
export async function serveTools(world) {
  const { port } = await faultyServer((socket) => {
    let request = "";
    socket.setEncoding("utf8").on("data", (text) => {
      request += text;
      if (!request.endsWith("\0END\0")) return;
      try {
        socket.end(`0\n${answer(world, request.split("\0").slice(0, -2))}`);
      } catch (error) {
        socket.end(`1\n${error.message}`);
      }
    });
  });
  return String(port);
}
