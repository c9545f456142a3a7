import { createRequire } from "node:module";

/** Loads a package at the moment that synchronous code first needs it, which keeps start-up short. */
export const requirePackage: <T>(name: string) => T = createRequire(import.meta.url);
