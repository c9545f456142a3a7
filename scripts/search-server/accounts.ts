import { pbkdf2Sync, randomBytes } from "node:crypto";

export const PASSWORD = "example-password";

const granted = (...privileges: string[]): object[] => [{ names: ["granted-*"], privileges }];

/** Each user has the role of its name. docs/reference/elasticsearch.md lists the rights of `writer` and `reader`. */
const ROLES = {
  admin: { cluster: ["all"], indices: [{ names: ["*"], privileges: ["all"] }] },
  writer: { cluster: ["manage_index_templates"], indices: granted("write", "create_index") },
  reader: { indices: granted("read") },
};

function passwordHash(): string {
  const [rounds, salt] = [10_000, randomBytes(32)];
  return `{PBKDF2}${rounds}$${salt.toString("base64")}$${pbkdf2Sync(PASSWORD, salt, rounds, 32, "sha512").toString("base64")}`;
}

/** Elasticsearch's files of users. This build cannot make the index in which its API keeps users and API keys. */
export function accountFiles(): Record<string, string> {
  const roles = Object.entries(ROLES);
  return {
    users: roles.map(([name]) => `${name}:${passwordHash()}\n`).join(""),
    users_roles: roles.map(([name]) => `${name}:${name}\n`).join(""),
    "roles.yml": roles.map(([name, role]) => `${name}: ${JSON.stringify(role)}\n`).join(""),
  };
}
