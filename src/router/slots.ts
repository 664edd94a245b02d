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
  Flags,
  HeaderCount,
  /** The start and the colon of each of the first 128 header lines. */
  Headers,
  Count = Headers + 2 * 128,
}

/** What an engine answers when it has no route number to give. */
export const enum Miss {
  NoRoute = -1,
  Malformed = -2,
}

/** What a head says of its body and its connection. native/scanner.h mirrors them. */
export const enum HeadFlag {
  Closes = 1,
  IsHttp10 = 2,
  IsChunked = 4,
  ExpectsContinue = 8,
  OffersUpgrade = 16,
  /** The Content-Length does not fit its slot. */
  HasLongBody = 32,
}

/** What the scanner makes of a head. Higher numbers say why it is outside the subset. */
export const enum Verdict {
  Complete,
  Incomplete,
}
