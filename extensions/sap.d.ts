// What a script can use in vcpx. "Ours" marks what SAP's service is not known to offer.

declare namespace sap {
  function log(): Log;
  function db(): Database;
  function cfg(): { vt(): VariantTables };

  interface Log {
    debug(...text: unknown[]): void;
    error(...text: unknown[]): void;
    /** Ours. */
    info(...text: unknown[]): void;
    /** Ours. */
    warn(...text: unknown[]): void;
  }

  /** A date is "YYYY-MM-DD". An empty number or date is null. */
  type Value = string | number | null;
  /** A bare string or number is ours. */
  type Operand = Literal | string | number;

  interface Literal {
    readonly __brand: "Literal";
  }
  interface Predicate {
    readonly __brand: "Predicate";
  }
  interface Select {
    readonly __brand: "Select";
  }

  interface Database {
    select(): Builder;
    execute(select: Select): Result<Value>;

    eq(column: string, value: Operand): Predicate;
    gt(column: string, value: Operand): Predicate;
    and(...predicates: (Predicate | Predicate[])[]): Predicate;
    or(...predicates: (Predicate | Predicate[])[]): Predicate;
    /** Ours. */
    ne(column: string, value: Operand): Predicate;
    /** Ours. */
    lt(column: string, value: Operand): Predicate;
    /** Ours. */
    le(column: string, value: Operand): Predicate;
    /** Ours. */
    ge(column: string, value: Operand): Predicate;
    /** Ours. `%` is any text and `_` one character. */
    like(column: string, pattern: Operand): Predicate;
    /** Ours. */
    in(column: string, ...values: (Operand | Operand[])[]): Predicate;
    /** Ours. Both ends count. */
    between(column: string, low: Operand, high: Operand): Predicate;
    /** Ours. */
    isNull(column: string): Predicate;
    /** Ours. */
    not(predicate: Predicate): Predicate;

    integer(value: number | string): Literal;
    dbl(value: number | string): Literal;
    /** "YYYY-MM-DD" */
    date(value: string): Literal;
    /** Ours. */
    string(value: string): Literal;
    /** Ours. */
    decimal(value: string): Literal;
  }

  interface Builder {
    distinct(): Builder;
    columns(...names: (string | string[])[]): Builder;
    from(table: string): Builder;
    where(predicate: Predicate): Builder;
    build(): Select;
    /** Ours. */
    orderBy(column: string, direction?: "ASC" | "DESC"): Builder;
    /** Ours. */
    limit(rows: number): Builder;
  }

  interface Result<T> {
    getRowCount(): number;
    getColumnCount(): number;
    /** From 0. A column's name in place of its number is ours. */
    get(row: number, column: number | string): T;
    /** Ours. */
    getColumnName(column: number): string;
  }

  interface VariantTables {
    execute(select: Select): Result<Cell>;
  }

  interface Cell {
    /** All but "VALUE" are ours. */
    type(): "VALUE" | "MULTI_VALUE" | "INTERVAL" | "WILDCARD" | "EMPTY";
    value(): Value | Interval | (Value | Interval)[];
  }

  /** An open end is null. */
  interface Interval {
    low: Value;
    high: Value;
    lowInclusive: boolean;
    highInclusive: boolean;
  }

  /** What `JSON.parse(input)` gives in a variant function. */
  interface VariantInput {
    type: "vfun";
    vfunInput: {
      id: string;
      kbHeaderInfo: Record<string, unknown>;
      /** An output argument has no values. */
      fnArgs: { id: string; type: string; values: string[] }[];
    };
  }

  /** What `JSON.parse(input)` gives in a pricing routine or requirement. */
  interface PricingInput {
    formulaType: "REQ" | "VAL" | "BAS" | "SCL" | "GRP";
    formulaNumber: number;
    action: "COLLECT_ATTRIBUTES" | "PROCESS_FORMULA";
    documentInput: {
      documentCurrency: Currency;
      localCurrency: Currency;
      itemInput: {
        attributes: { name: string; values: string[] }[];
        quantity?: UnitValue;
        grossWeight?: UnitValue;
        netWeight?: UnitValue;
        volume?: UnitValue;
        [field: string]: unknown;
      };
      pricingCondition: Record<string, unknown> | null;
    };
  }

  interface Currency {
    unit: string;
    numberOfDecimals: number;
  }

  interface UnitValue {
    value: number;
    /** The ISO code. */
    unit: string;
    /** SAP's code. */
    internalUnit: string;
  }
}
