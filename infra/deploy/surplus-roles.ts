import { messageOf } from "../../shared/support/errors.ts";
import { partsOf } from "./parameters.ts";
import { sameId } from "./prerequisites.ts";
import type { Site } from "./publish.ts";
import { commandLine, type Runner } from "./runner.ts";

/** What `wideSourceRoles` gives, and earlier releases gave by default. A template cannot take a role away. */
export const WIDE_ROLES: Readonly<Record<string, string>> = {
  "b7e6dc6d-f1e8-4753-8033-0f276bb0955b": "Storage Blob Data Owner",
  "974c5e8b-45b9-4653-ba55-5f855dd0fb88": "Storage Queue Data Contributor",
};

type Assignment = { id: string; principalId: string; roleDefinitionId: string };

/** The lines that tell the user how to remove the wide roles, if the app has any on the account. */
export async function surplusRoleAdvice(runner: Runner, { principalId }: Site, accountId: string): Promise<string[]> {
  const subscription = ["--subscription", partsOf(accountId).subscription];
  const assignments = await runner
    .az<Assignment[]>(["role", "assignment", "list", ...subscription, "--scope", accountId], [])
    .catch((error: unknown) => {
      runner.note(`${messageOf(error)}\nGoing on. The app needs only Storage Blob Data Reader there.`);
      return [];
    });
  const commands = assignments.flatMap(({ id, principalId: holder, roleDefinitionId }) => {
    const role = WIDE_ROLES[roleDefinitionId.split("/").at(-1)?.toLowerCase() ?? ""];
    const command = commandLine("az", ["role", "assignment", "delete", ...subscription, "--ids", id]);
    return role && sameId(holder, principalId) ? [`  # ${role}`, `  ${command}`] : [];
  });
  if (commands.length === 0) return [];
  return [
    "",
    `The app only reads ${partsOf(accountId).name}, but still has roles that allow more. In ten minutes, when its Reader role works, remove them:`,
    ...commands,
  ];
}
