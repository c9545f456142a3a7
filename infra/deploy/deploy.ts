import { join } from "node:path";
import type { Secret } from "../../shared/support/secret.ts";
import { creatingGroup, deployTemplate, locationOfGroup, register } from "./azure.ts";
import { chooseFile, type Parameters, partsOf, readParameters } from "./parameters.ts";
import { checkPipelines, type Needs } from "./pipelines.ts";
import { checkSource, checkTools, triggerFor } from "./prerequisites.ts";
import { awaitFunctions, namingApp, type Outputs, publish, refreshVaultReferences, type Site } from "./publish.ts";
import { chooseNodeVersion } from "./region.ts";
import { checkRights, SUBNET_PROVIDER } from "./rights.ts";
import type { Runner } from "./runner.ts";
import { checkConnections, reachApp } from "./running-app.ts";
import { appEnvironment, takeSecrets } from "./settings.ts";
import { stagePackage } from "./stage.ts";
import { subscribe } from "./subscriptions.ts";
import { surplusRoleAdvice } from "./surplus-roles.ts";
import { chooseTriggers } from "./triggers.ts";

const SUPPOSED_OUTPUTS: Outputs = { appName: "APP", appId: "APP_ID", hostName: "APP_HOST", principalId: "IDENTITY" };

interface Checked extends Needs {
  readonly parameters: Parameters;
  readonly secrets: ReadonlyMap<string, Secret>;
  readonly env: Record<string, string>;
}

async function checkInputs(runner: Runner, named: string | undefined, deploys: boolean): Promise<Checked> {
  const path = chooseFile(named, !deploys);
  runner.step(`Check ${path} and the pipelines`);
  const parameters = readParameters(path);
  const secrets = takeSecrets(parameters, deploys);
  for (const name of parameters.secretNames ?? [])
    if (!secrets.has(name)) runner.note(`${name} is not in the environment. A real deployment needs it.`);
  const account = partsOf(parameters.sourceAccountId).name;
  const env = appEnvironment(parameters, account, secrets);
  return { parameters, secrets, env, ...(await checkPipelines(runner, env, account)) };
}

export async function stageOnly(runner: Runner, parametersPath: string | undefined, folder: string): Promise<void> {
  const { env, unusedPackages } = await checkInputs(runner, parametersPath, false);
  runner.step("Build the package");
  await stagePackage(runner, folder, env, unusedPackages);
}

/** Whatever can be found wrong without changing Azure is found first. */
export async function deploy(
  runner: Runner,
  parametersPath: string | undefined,
  chosen: { group: string; subscription: string | undefined },
): Promise<void> {
  if (runner.dryRun) console.log("A dry run of a first deployment. No command is run; CAPITALS stand for answers.");
  const { parameters, secrets, watched, unusedPackages } = await checkInputs(runner, parametersPath, !runner.dryRun);
  const id = parameters.sourceAccountId;

  runner.step("Check the tools, the sign-in and the watched account");
  const target = { group: chosen.group, subscription: await checkTools(runner, chosen.subscription) };
  const account = await checkSource(runner, parameters);
  const trigger = triggerFor(account, parameters);
  const usesEvents = trigger !== "sweep";

  runner.step("Check the region and your rights");
  const groupLocation = await locationOfGroup(runner, target);
  const location = parameters.location ?? groupLocation ?? account.location;
  const nodeVersion = await chooseNodeVersion(runner, target.subscription, location, parameters.nodeVersion);
  await checkRights(runner, parameters, { target, newGroupIn: groupLocation ? undefined : location, usesEvents });

  runner.step("Build the package");
  const folder = join(runner.scratch, "package");
  const env = appEnvironment({ ...parameters, trigger }, partsOf(id).name, secrets);
  const { build, functions } = await stagePackage(runner, folder, env, unusedPackages);

  runner.step("Deploy the infrastructure, which takes a few minutes");
  // A template registers the providers of its own resources, but not the one that the subnet is delegated to.
  if (parameters.subnetId) await register(runner, target.subscription, SUBNET_PROVIDER);
  if (!groupLocation) await runner.run("az", creatingGroup(target, location));
  // With `auto` each container has a blob trigger, and those that are left to the sweep get no events.
  const values = {
    ...parameters,
    nodeVersion,
    trigger: usesEvents ? "eventGrid" : "sweep",
    secretValues: Object.fromEntries(secrets),
  };
  const infrastructure = { template: "infra/main.bicep", name: "logflume", values };
  const site = { ...target, ...(await deployTemplate(runner, target, infrastructure, SUPPOSED_OUTPUTS)) };

  runner.step("Publish the code, and wait until this build answers");
  await publish(runner, site, folder);
  if (parameters.secretNames?.length) await refreshVaultReferences(runner, site);
  const app = await reachApp(runner, site, build);
  await awaitFunctions(runner, site, functions);

  runner.step("Have the app check its connections");
  const failure = await checkConnections(runner, app);

  runner.step("Have the app measure its inputs, and estimate the bill");
  const { withEvents, bill } = await chooseTriggers(runner, app, trigger, watched);

  // Also after a failed check, so that the app works as soon as a firewall or a role is put right.
  runner.step(usesEvents ? "Subscribe to the account's events" : "Remove any event subscriptions of this app");
  if (withEvents) await subscribe(runner, site, { id, location: account.location, containers: withEvents });
  else runner.note("The subscriptions stay as they are, and the sweep finds the rest. Deploy again to choose anew.");

  runner.step("Look for roles on the watched account that the app does not need");
  const surplus = usesEvents && parameters.wideSourceRoles ? [] : await surplusRoleAdvice(runner, site, id);

  const outcome = runner.dryRun ? "Nothing was changed." : failure ? "Published, but not working." : "Deployed.";
  console.log(`\n${[outcome, ...summary(site, parameters, bill), ...surplus].join("\n")}`);
  if (failure) throw failure;
}

function summary(site: Site, parameters: Parameters, bill: string): string[] {
  const { alerts = true, alertEmails = [], instanceMemoryMB = 2048, alwaysReadyInstances = 0 } = parameters;
  const unpriced = [
    ...(instanceMemoryMB > 2048 ? ["instanceMemoryMB above 2048, which doubles the price of instance time"] : []),
    ...(alwaysReadyInstances > 0 ? ["alwaysReadyInstances, which are billed also while idle"] : []),
  ];
  const passcode = `Alerts:       A new address must be confirmed within 30 minutes, with the passcode that Azure mails to it: ${alertEmails.join(", ")}`;
  return [
    `Status page:  https://${site.hostName}/api/status?code=KEY`,
    `Its key:      az functionapp function keys list ${namingApp(site).join(" ")} --function-name status`,
    `Identity:     ${site.principalId}`,
    `Azure bill:   ${bill}`,
    ...unpriced.map((what) => `              The estimate leaves out ${what}.`),
    ...(alerts && alertEmails.length > 0 ? [passcode] : []),
  ];
}
