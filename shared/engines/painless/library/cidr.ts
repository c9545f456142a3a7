import { memoize } from "../../../support/lazy.ts";
import { parseAddress, unmapped } from "../../network/address.ts";
import { parseNetwork } from "../../network/network.ts";
import { NetworkSet } from "../../network/network-set.ts";
import { raise } from "../runtime/exception.ts";
import { textOf } from "../runtime/object.ts";
import { type JavaClass, methods, statics } from "./define.ts";
import { Named } from "./objects.ts";

const notAnAddress = (text: string): never =>
  raise("IllegalArgumentException", `'${text}' is not an IP string literal.`);
const setOf = memoize((network: string) => new NetworkSet([parseNetwork(network) ?? notAnAddress(network)]), 1000);

export const CIDR_CLASS: JavaClass = {
  name: "CIDR",
  statics: statics({ "def new(String)": (network) => setOf(network) && new Named("CIDR", network) }),
  methods: methods(textOf, {
    "boolean contains(def)": (network, address) =>
      address !== null &&
      address !== "" &&
      setOf(network).has(unmapped(parseAddress(textOf(address)) ?? notAnAddress(textOf(address)))),
  }),
};
