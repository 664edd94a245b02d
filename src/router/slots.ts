/** Positions in the array that an engine shares with its table. native/matcher.h mirrors them. */
export const enum Slot {
  Tree,
  ScanStart,
  ScanEnd,
  ScanLimit,
  Route,
  /** 1 if captures may hold escapes. */
  Decoded,
  /** A start and an end in the URL for each capture. */
  Captures,
  Verdict = Captures + 2 * 160,
  Method,
  TargetStart,
  TargetEnd,
  HeadEnd,
  ContentLength,
  Closes,
  HeaderCount,
  /** The start and the colon of each header line. */
  Headers,
  Count = Headers + 2 * 128,
}

/** What an engine answers when it has no route number to give. */
export const enum Miss {
  NoRoute = -1,
  Malformed = -2,
}

/** What the scanner makes of a head. Higher numbers say why it is outside the subset. */
export const enum Verdict {
  Complete,
  Incomplete,
}
