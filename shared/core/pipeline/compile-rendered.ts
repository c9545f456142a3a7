import { memoize } from "../../support/lazy.ts";
import type { Event } from "../event/event.ts";
import { compileTemplate } from "../event/template.ts";

/** For a setting such as a pattern with `%{...}` in it: compiles it now if it is constant, else each text it gives. */
export function compileRendered<T>(source: string, compile: (text: string) => T): (event: Event) => T {
  const template = compileTemplate(source);
  if (template.constant) {
    const constant = compile(source);
    return () => constant;
  }
  const cached = memoize(compile, 1000);
  return (event) => cached(template.render(event));
}
