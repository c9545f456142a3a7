import { allBecause, DIFFERS, fromField, NEWER, onField } from "./case.ts";

/** OpenSearch's processor names its options otherwise. The ids are those of the Community ID specification. */
function flow(source, destination, network, id, more = {}) {
  const fields = { source, destination, network, ...more };
  return [
    { community_id: {} },
    fields,
    id instanceof RegExp ? id : { ...fields, network: { ...network, community_id: id } },
  ];
}

function direction(networks, from, to, expected) {
  const fields = { source: { ip: from }, destination: { ip: to } };
  return [
    { network_direction: { internal_networks: networks, target_field: "d" } },
    fields,
    { ...fields, d: expected },
  ];
}

const CLIENT = { ip: "128.232.110.120", port: 34855 };
const SERVER = { ip: "66.35.250.204", port: "80" };
const CHROME =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.6099.71 Safari/537.36";

export const NETWORK_CASES = {
  community_id: allBecause(DIFFERS, [
    flow(CLIENT, SERVER, { transport: "TCP" }, "1:LQU9qZlK+B5F3KDmev6m5PMibrg="),
    flow(SERVER, CLIENT, { iana_number: "6" }, "1:LQU9qZlK+B5F3KDmev6m5PMibrg="),
    flow({ ip: "192.168.0.89" }, { ip: "192.168.0.1" }, { transport: "icmp" }, "1:X0snYXpgwiv9TZtqg64sgzUn6Dk=", {
      icmp: { type: 8, code: 0 },
    }),
    flow({ ip: CLIENT.ip }, SERVER, { transport: "tcp" }, /invalid source port/),
    flow(CLIENT, SERVER, { transport: "pigeon" }, /pigeon/),
    [{ community_id: {} }, {}, {}],
    [{ community_id: { ignore_missing: false } }, {}, /unable to construct flow/],
  ]),
  network_direction: allBecause(NEWER, [
    direction(["private"], "10.0.0.4", "fd00::1", "internal"),
    direction(["private"], "172.31.0.1", "172.32.0.1", "outbound"),
    direction(["192.0.2.0/24", "loopback"], "8.8.8.8", "::1", "inbound"),
    direction(["public"], "169.254.0.1", "192.168.0.1", "external"),
    direction(["{{source.ip}}/32"], "8.8.8.8", "8.8.4.4", "outbound"),
    [
      { network_direction: { internal_networks_field: "n", source_ip: "s", destination_ip: "s" } },
      { n: ["multicast"], s: "224.1.1.1" },
      { n: ["multicast"], s: "224.1.1.1", network: { direction: "internal" } },
    ],
    [{ network_direction: { internal_networks: ["private"] } }, {}, {}],
  ]),
  registered_domain: allBecause(NEWER, [
    ...onField("registered_domain", { target_field: "a" }, [["printer.local", "printer.local"]]),
    ...fromField("registered_domain", {}, [
      [
        "a.b.example.co.uk",
        {
          domain: "a.b.example.co.uk",
          registered_domain: "example.co.uk",
          top_level_domain: "co.uk",
          subdomain: "a.b",
        },
      ],
      [
        "x.blob.core.windows.net",
        {
          domain: "x.blob.core.windows.net",
          registered_domain: "windows.net",
          top_level_domain: "net",
          subdomain: "x.blob.core",
        },
      ],
      ["com", { domain: "com", top_level_domain: "com" }],
      ["10.0.0.4", {}],
    ]),
  ]),
  uri_parts: allBecause(NEWER, [
    ...onField("uri_parts", { target_field: "a", keep_original: false }, [
      [
        "https://me:pw@Example.com:443/a%20b/c.tar.gz?q=%C3%A9+1#top",
        {
          scheme: "https",
          domain: "Example.com",
          port: 443,
          path: "/a b/c.tar.gz",
          extension: "gz",
          query: "q=é+1",
          fragment: "top",
          user_info: "me:pw",
          username: "me",
          password: "pw",
        },
      ],
      ["/v1.2/x", { scheme: null, domain: null, path: "/v1.2/x" }],
      ["http://[::1]", { scheme: "http", domain: "[::1]", path: "" }],
      ["http://h/a b%20c", { scheme: "http", domain: "h", path: "/a b%20c" }],
      ["/a b", /unable to parse URI/],
    ]),
    [
      { uri_parts: { field: "a", remove_if_successful: true } },
      { a: "/" },
      { url: { scheme: null, domain: null, path: "/", original: "/" } },
    ],
  ]),
  user_agent: [
    ...fromField("user_agent", {}, [
      [
        CHROME,
        {
          user_agent: {
            original: CHROME,
            name: "Chrome",
            version: "120.0.6099.71",
            os: { name: "Windows", version: "10", full: "Windows 10" },
            device: { name: "Other" },
          },
        },
      ],
      ["???", { user_agent: { original: "???", name: "Other", device: { name: "Other" } } }],
    ]),
    ...onField("user_agent", { target_field: "a", properties: ["name", "version"] }, [
      ["curl/8.4.0", { name: "curl", version: "8.4.0" }],
    ]),
    ...onField("user_agent", { target_field: "a", properties: ["device"], extract_device_type: true }, [
      [CHROME, { device: { name: "Other", type: "Desktop" } }, NEWER],
    ]),
  ],
};
