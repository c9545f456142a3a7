import { startAzurite } from "../../shared/runtime/state/azurite.ts";

export default async function setup(project) {
  const azurite = await startAzurite();
  project.provide("azurite", azurite.connectionString);
  return azurite.stop;
}
