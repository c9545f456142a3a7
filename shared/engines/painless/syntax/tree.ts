/** Every node has `at`, its offset in the source. */
export interface TypeName {
  readonly at: number;
  /** As written, with one `[]` for each dimension. */
  readonly name: string;
}

export interface Parameter {
  readonly at: number;
  readonly type: TypeName | undefined;
  readonly name: string;
}

export type Expression = { readonly at: number } & (
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "constant"; readonly value: string | boolean | null }
  | { readonly kind: "regex"; readonly pattern: string; readonly flags: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "list"; readonly items: Expression[] }
  | { readonly kind: "map"; readonly entries: [Expression, Expression][] }
  | { readonly kind: "field"; readonly target: Expression; readonly name: string; readonly nullSafe: boolean }
  | { readonly kind: "index"; readonly target: Expression; readonly index: Expression }
  | {
      readonly kind: "method";
      readonly target: Expression;
      readonly name: string;
      readonly args: Expression[];
      readonly nullSafe: boolean;
    }
  | { readonly kind: "call"; readonly name: string; readonly args: Expression[] }
  | { readonly kind: "new"; readonly type: TypeName; readonly args: Expression[] }
  | { readonly kind: "sizedArray"; readonly type: TypeName; readonly sizes: Expression[] }
  | { readonly kind: "filledArray"; readonly type: TypeName; readonly items: Expression[] }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "conditional"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: "cast" | "instanceof"; readonly type: TypeName; readonly operand: Expression }
  | {
      readonly kind: "assign";
      /** `+` for `+=` and `++`; empty for `=`. */
      readonly operator: string;
      readonly target: Expression;
      readonly value: Expression;
      readonly postfix: boolean;
    }
  | { readonly kind: "lambda"; readonly parameters: Parameter[]; readonly body: Statement }
  | { readonly kind: "reference"; readonly owner: string; readonly name: string }
);

export interface Declarator {
  readonly at: number;
  readonly name: string;
  readonly value: Expression | undefined;
}

export interface Catch {
  readonly type: TypeName;
  readonly name: string;
  readonly body: Statement;
}

export type Statement = { readonly at: number } & (
  | { readonly kind: "block"; readonly statements: Statement[] }
  | { readonly kind: "expression" | "throw"; readonly value: Expression }
  | { readonly kind: "return"; readonly value: Expression | undefined }
  | { readonly kind: "declare"; readonly type: TypeName; readonly variables: Declarator[] }
  | { readonly kind: "if"; readonly test: Expression; readonly yes: Statement; readonly no: Statement | undefined }
  | {
      readonly kind: "loop";
      readonly start?: Statement | undefined;
      readonly test: Expression | undefined;
      readonly update?: Expression | undefined;
      readonly body: Statement;
      readonly bodyFirst?: boolean;
    }
  | { readonly kind: "each"; readonly variable: Parameter; readonly source: Expression; readonly body: Statement }
  | { readonly kind: "try"; readonly body: Statement; readonly catches: Catch[] }
  | { readonly kind: "break" | "continue" }
);

export interface FunctionDeclaration {
  readonly at: number;
  readonly returns: TypeName;
  readonly name: string;
  readonly parameters: Parameter[];
  readonly body: Statement;
}

export interface Program {
  readonly functions: FunctionDeclaration[];
  readonly body: Statement;
}

export type ExpressionOf<Kind extends Expression["kind"]> = Expression & { readonly kind: Kind };
export type StatementOf<Kind extends Statement["kind"]> = Statement & { readonly kind: Kind };

/** Why a script cannot be compiled, and where. */
export class CompileProblem extends Error {
  readonly at: number;

  constructor(at: number, message: string) {
    super(message);
    this.at = at;
  }
}
