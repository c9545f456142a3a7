import { LogflumeError } from "../../shared/support/errors.ts";
import { unlessForbidden } from "./azure.ts";
import { PARAMETER_SCHEMAS } from "./parameters.ts";
import type { Runner } from "./runner.ts";

/** Oldest first. */
const SUPPORTED = PARAMETER_SCHEMAS.nodeVersion.enum;

/** Azure names a region both as `North Europe` and as `northeurope`. */
const shortName = (region: string): string => region.toLowerCase().replaceAll(" ", "");

/**
 * Refuses a region without Flex Consumption or without `chosen`. Gives `chosen`, or else the newest Node that both the
 * region and logflume support. Undefined leaves the choice to the template.
 */
export async function chooseNodeVersion(
  runner: Runner,
  subscription: string,
  location: string,
  chosen: string | undefined,
): Promise<string | undefined> {
  const ask = <Answer>(args: readonly string[], supposed: Answer): Promise<Answer | undefined> =>
    unlessForbidden(runner.az(["functionapp", ...args, "--subscription", subscription], supposed));

  const regions = (await ask(["list-flexconsumption-locations"], [{ name: location }]))?.map(({ name }) =>
    shortName(name),
  );
  if (regions && !regions.includes(shortName(location)))
    throw new LogflumeError(
      "config",
      `${location} does not offer Flex Consumption. Set location to one that does: ${regions.sort().join(", ")}`,
    );

  const args = ["list-flexconsumption-runtimes", "--location", location, "--runtime", "node"];
  const offered = (
    await ask(
      args,
      SUPPORTED.map((version) => ({ version })),
    )
  )?.map(({ version }) => String(Number.parseInt(version, 10)));
  if (!offered) {
    runner.note(`You may not ask what ${location} offers, so that is not checked.`);
    return chosen;
  }
  const usable = SUPPORTED.filter((version) => offered.includes(version));
  const version = chosen ?? usable.at(-1);
  if (version === undefined || !usable.includes(version))
    throw new LogflumeError(
      "config",
      `Flex Consumption in ${location} does not offer Node ${chosen ?? SUPPORTED.join(" or ")}. ${usable.length > 0 ? `Leave nodeVersion out to get Node ${usable.at(-1)}.` : "Set location to another region."}`,
    );
  runner.note(`The app will run on Node ${version} in ${location}.`);
  return version;
}
