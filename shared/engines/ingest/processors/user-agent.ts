import type { Fields } from "../../../core/event/value.ts";
import { type Agent, agentParser } from "../../user-agent/parser.ts";
import { onText, type ProcessorFactory } from "../processor.ts";

const PROPERTIES = ["name", "version", "os", "device", "original"];

function deviceType({ name, os, device }: Agent, text: string): string {
  if (device === "Spider" || /bot\b|crawler|spider/i.test(name)) return "Robot";
  if (/iPad|Kindle|Tablet/.test(text) || (os?.name === "Android" && !text.includes("Mobile"))) return "Tablet";
  if (/^(?:Android|iOS|Windows Phone|BlackBerry OS|KaiOS)$/.test(os?.name ?? "")) return "Phone";
  return /^(?:Windows|Mac OS X|Linux|Ubuntu|Debian|Fedora|Chrome OS|\w+BSD)$/.test(os?.name ?? "")
    ? "Desktop"
    : "Other";
}

export const userAgent: ProcessorFactory = (options) => {
  if (options.has("regex_file")) options.refuse("regex_file", "is not supported: the built-in rules are always used");
  if (!options.flag("ecs", true)) options.refuse("ecs", "cannot be false: the fields are always those of ECS");
  const target = options.path("target_field", "user_agent");
  const wanted = new Set(options.texts("properties", PROPERTIES).map((name) => name.toLowerCase()));
  for (const name of wanted) {
    if (!PROPERTIES.includes(name)) options.refuse("properties", `may hold ${PROPERTIES.join(", ")}, not "${name}"`);
  }
  const withType = options.flag("extract_device_type");
  const parse = agentParser(5000);
  return onText(options, (text, document) => {
    const agent = parse(text);
    const { name, numbers, os, device } = agent;
    const [version, osVersion] = [numbers.join("."), os?.numbers.join(".")];
    const fields: Fields = {};
    if (wanted.has("name")) fields.name = name;
    if (wanted.has("version") && version) fields.version = version;
    if (wanted.has("os") && os)
      fields.os = osVersion
        ? { name: os.name, version: osVersion, full: `${os.name} ${osVersion}` }
        : { name: os.name };
    if (wanted.has("device"))
      fields.device = withType ? { name: device, type: deviceType(agent, text) } : { name: device };
    if (wanted.has("original")) fields.original = text;
    target.set(document, fields);
  });
};
