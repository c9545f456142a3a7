/** The syntax tree of a `.conf` file. Every node knows where it was written. */

export interface Source {
  readonly name: string;
  readonly text: string;
}

export interface Place {
  readonly source: Source;
  readonly offset: number;
}

export type TextNode = { kind: "text"; place: Place; text: string; quoted: boolean };
export type NumberNode = { kind: "number"; place: Place; text: string };
export type ListNode = { kind: "list"; place: Place; items: ValueNode[] };
export type HashNode = { kind: "hash"; place: Place; entries: Entry[] };
export type PluginNode = { kind: "plugin"; place: Place; name: string; settings: Entry[] };
export type ValueNode = TextNode | NumberNode | ListNode | HashNode | PluginNode;

export interface Entry {
  place: Place;
  name: string;
  value: ValueNode;
}

export type FieldNode = { kind: "field"; place: Place; name: string };
export type RegexNode = { kind: "regex"; place: Place; text: string };
export type Operand = TextNode | NumberNode | ListNode | FieldNode | RegexNode;

export type Comparison = "==" | "!=" | "<=" | ">=" | "<" | ">" | "=~" | "!~" | "in" | "not in";
export type Connective = "and" | "or" | "xor" | "nand";

export type Condition =
  | { kind: "truthy"; place: Place; operand: Operand }
  | { kind: "not"; place: Place; inner: Condition }
  | { kind: "compare"; place: Place; operator: Comparison; left: Operand; right: Operand }
  | { kind: "join"; place: Place; operator: Connective; left: Condition; right: Condition };

/** `if`, any number of `else if`, and an `else`, which is the arm with no condition. */
export type BranchNode = { kind: "branch"; place: Place; arms: { condition?: Condition; body: Statement[] }[] };
export type Statement = PluginNode | BranchNode;

export const SECTION_NAMES = ["input", "filter", "output"] as const;
export type SectionName = (typeof SECTION_NAMES)[number];

/** Sections of one kind are joined in written order, across files too. */
export type PipelineTree = Record<SectionName, Statement[]>;

/** The plugins of a section, those inside conditionals too. */
export const pluginsIn = (statements: readonly Statement[]): PluginNode[] =>
  statements.flatMap((each) => (each.kind === "plugin" ? each : each.arms.flatMap(({ body }) => pluginsIn(body))));
