interface Run {
  readonly lines: readonly string[]
  readonly text: string
}

/**
 * Joins header lines. Middleware sets the same ones in the same places on most replies, and a run of
 * those as one flat string is much cheaper to copy out than a rope of four pieces for each.
 */
export class LineRuns {
  /** What stood at each place last time. */
  private readonly last: string[] = []
  /** By the place at which they start. */
  private readonly runs: (Run | undefined)[] = []

  /** Takes names and values in turn. */
  join(lines: readonly string[]): string {
    let text = ''
    for (let at = 0; at < lines.length;) {
      const known = this.runs[at]
      const run = known !== undefined && fits(known, lines, at) ? known : this.learn(lines, at)
      text += run === undefined ? lines[at]! + ': ' + lines[at + 1]! + '\r\n' : run.text
      at += run === undefined ? 2 : run.lines.length
    }
    return text
  }

  /** Makes a run of the lines that are as they were last time, if the first is. */
  private learn(lines: readonly string[], start: number): Run | undefined {
    const { last, runs } = this
    let end = start
    while (end < lines.length && lines[end] === last[end] && lines[end + 1] === last[end + 1])
      end += 2
    last[start] = lines[start]!
    last[start + 1] = lines[start + 1]!
    while (runs.length <= start) runs.push(undefined)
    if (end === start) return undefined
    const same = lines.slice(start, end)
    const text = same.flatMap((item, index) => [item, index % 2 === 0 ? ': ' : '\r\n']).join('')
    return (runs[start] = { lines: same, text })
  }
}

function fits({ lines: own }: Run, lines: readonly string[], start: number): boolean {
  for (let index = 0; index < own.length; index++) {
    if (own[index] !== lines[start + index]) return false
  }
  return true
}
