import { type Fields, isMap, type Value } from "../../core/event/value.ts";
import { didYouMean } from "../../support/nearest.ts";
import type { Processor } from "./document.ts";
import { asPipeline, attributed, guarded, recovering, sequence } from "./flow.ts";
import { causeOf, OptionError, Options, type Place } from "./options.ts";
import type { BuildContext, Environment } from "./processor.ts";
import { readCondition } from "./processors/script.ts";
import { PROCESSORS } from "./registry.ts";

export interface PipelineProblem {
  readonly place: Place;
  readonly message: string;
}

export interface CompiledPipeline {
  /** Must not be used if there are problems. Throws a `ProcessorFailure` or `NotLoaded`. */
  readonly run: Processor;
  readonly problems: readonly PipelineProblem[];
  /** The other pipelines that it calls by a fixed name, and fails without. */
  readonly requirements: readonly { name: string; place: Place }[];
}

/** What a cluster keeps beside the processors. None of it affects a document. */
const NOTES = ["description", "version", "_meta", "deprecated"];
const DATES = ["created_date", "created_date_millis", "modified_date", "modified_date_millis"];

const NOTHING: Processor = () => {};

/** `processors[3].grok.patterns`. */
export const describePlace = (place: Place): string =>
  place.map((key, index) => (typeof key === "number" ? `[${key}]` : index === 0 ? key : `.${key}`)).join("");

class Compiler {
  readonly problems: PipelineProblem[] = [];
  readonly requirements: { name: string; place: Place }[] = [];
  readonly #name: string;
  readonly #context: BuildContext;

  constructor(name: string, environment: Environment) {
    this.#name = name;
    this.#context = {
      ...environment,
      compile: (definition, place) => this.#entry(definition, place),
      requires: (required, place) => void this.requirements.push({ name: required, place }),
    };
  }

  pipeline(definition: Value): Processor {
    if (!isMap(definition)) return this.#report([], 'a pipeline must be an object with a list of "processors"');
    return this.#build(definition, [], "", (options) => {
      for (const name of [...NOTES, ...DATES]) options.raw(name);
      options.choice("field_access_pattern", { classic: true }, "classic");
      return asPipeline(this.#name, this.#withHandlers(this.#list(options, "processors"), options));
    });
  }

  #list(options: Options, name: string): Processor {
    const list = options.raw(name);
    if (!Array.isArray(list)) options.refuse(name, "must be a list of processors");
    return sequence(list.map((entry, index) => this.#entry(entry, [...options.place, name, index])));
  }

  #withHandlers(body: Processor, options: Options): Processor {
    return options.has("on_failure") ? recovering(body, this.#list(options, "on_failure")) : body;
  }

  #entry(entry: Value, place: Place): Processor {
    if (!isMap(entry)) return this.#report(place, 'a processor must be an object, such as {"set": {...}}');
    return sequence(Object.entries(entry).map(([type, given]) => this.#processor(type, given, [...place, type])));
  }

  #processor(type: string, written: Value, place: Place): Processor {
    const factory = PROCESSORS.get(type);
    if (!factory) {
      return this.#report(place, `the processor "${type}" is not supported.${didYouMean(type, PROCESSORS.keys())}`);
    }
    const given = type === "script" && typeof written === "string" ? { source: written } : (written ?? {});
    if (!isMap(given)) return this.#report(place, `${type}: the options must be an object`);
    return this.#build(given, place, `${type}: `, (options) => {
      options.raw("description");
      const tag = options.has("tag") ? options.text("tag") : null;
      const condition = readCondition(options);
      const ignoreFailure = options.flag("ignore_failure");
      const origin = { type, tag, pipeline: this.#name, conditional: condition !== undefined };
      // Elasticsearch evaluates `if` outside the processor's own handlers.
      const isHandled = ignoreFailure || options.has("on_failure");
      const body = attributed(factory(options, this.#context), isHandled ? { ...origin, conditional: false } : origin);
      const handled = this.#withHandlers(body, options);
      const whole = ignoreFailure ? recovering(body) : handled;
      return condition ? guarded(attributed(condition, origin), whole) : whole;
    });
  }

  #build(given: Fields, place: Place, label: string, build: (options: Options) => Processor): Processor {
    const options = new Options(given, place);
    const report = (error: unknown): Processor => {
      const option = error instanceof OptionError ? error.option : undefined;
      return this.#report(option === undefined ? place : [...place, option], label + causeOf(error));
    };
    try {
      const processor = build(options);
      options.unknown().forEach(report);
      return processor;
    } catch (error) {
      return report(error);
    }
  }

  #report(place: Place, message: string): Processor {
    this.problems.push({ place, message });
    return NOTHING;
  }
}

/** Compiles a pipeline's definition, and finds all that is wrong with it or not supported. */
export function compileIngestPipeline(name: string, definition: Value, environment: Environment): CompiledPipeline {
  const compiler = new Compiler(name, environment);
  return { run: compiler.pipeline(definition), problems: compiler.problems, requirements: compiler.requirements };
}
