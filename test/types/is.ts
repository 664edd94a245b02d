type Flat<T> = { -readonly [Key in keyof T]: T[Key] }
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** Compiles only if the value has exactly this type. */
export declare function is<Expected>(): <Actual>(
  value: Actual,
  ...same: Same<Flat<Actual>, Flat<Expected>> extends true ? [] : [never]
) => void
