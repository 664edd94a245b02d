type CharactersOf<Text, Found = never> = Text extends `${infer First}${infer Rest}`
  ? CharactersOf<Rest, Found | First>
  : Found

type Letter = CharactersOf<'abcdefghijklmnopqrstuvwxyz'>
type NameCharacter = Letter | Uppercase<Letter> | CharactersOf<'0123456789_'>

/** The name at the start of `Text`, and what follows it. */
type TakeName<Text, Name extends string = ''> = Text extends `${infer First}${infer Rest}`
  ? First extends NameCharacter
    ? TakeName<Rest, `${Name}${First}`>
    : [Name, Text]
  : [Name, '']

/** What follows a constraint whose opening parenthesis has been read. */
type SkipConstraint<Text, Open extends 0[] = []> = Text extends `\\${string}${infer Rest}`
  ? SkipConstraint<Rest, Open>
  : Text extends `[${string}]${infer Rest}`
    ? SkipConstraint<Rest, Open>
    : Text extends `(${infer Rest}`
      ? SkipConstraint<Rest, [...Open, 0]>
      : Text extends `)${infer Rest}`
        ? Open extends [0, ...infer Outer extends 0[]]
          ? SkipConstraint<Rest, Outer>
          : Rest
        : Text extends `${string}${infer Rest}`
          ? SkipConstraint<Rest, Open>
          : ''

type AfterConstraint<Text> = Text extends `(${infer Rest}` ? SkipConstraint<Rest> : Text

type RestName<Text> = Text extends `${string}/*${infer Name}`
  ? Name extends `${string}/${string}`
    ? RestName<Name>
    : Name extends ''
      ? '*'
      : Name
  : never

/** The required and the optional names. */
type Names<Text, Required = never, Optional = never> = Text extends `${infer Before}:${infer After}`
  ? Before extends `${string}\\`
    ? Names<After, Required, Optional>
    : TakeName<After> extends [infer Name, infer Tail]
      ? AfterConstraint<Tail> extends `?${infer Rest}`
        ? Names<Rest, Required, Optional | Name>
        : Names<AfterConstraint<Tail>, Required | Name, Optional>
      : never
  : [Required | RestName<Text>, Optional]

/** The params of a pattern, as in `PathParams<'/users/:id'>`. */
export type PathParams<Pattern extends string> = string extends Pattern
  ? Record<string, string | undefined>
  : Names<Pattern> extends [infer Required extends string, infer Optional extends string]
    ? Record<Required, string> & Partial<Record<Optional, string>>
    : never

/** The params of the root. Indexed, it has no name that a program's declarations must import. */
export type NoParams = [Record<never, never>][0]
