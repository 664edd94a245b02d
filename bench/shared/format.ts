export const MIB = 1024 * 1024

export function formatNumber(value: number, decimals = 0): string {
  return value.toLocaleString('en-US', {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  })
}

export function formatMib(bytes: number): string {
  return formatNumber(bytes / MIB, 1)
}

/** A dash stands for a ratio whose other side was not measured. */
export function formatRatio(ratio: number | null): string {
  return ratio !== null && Number.isFinite(ratio) ? `${ratio.toFixed(2)}x` : '-'
}

/** Prints a Markdown table that also lines up in a terminal. The first column holds names. */
export function printTable(title: string, head: string[], rows: string[][]): void {
  const widths = head.map((_, column) =>
    Math.max(3, ...[head, ...rows].map((row) => row[column]?.length ?? 0)),
  )
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (column === 0 ? '-' : ':'))
  console.log(`\n${title}\n`)
  for (const row of [head, rule, ...rows]) {
    const cells = widths.map((width, column) =>
      column === 0 ? row[0]!.padEnd(width) : (row[column] ?? '-').padStart(width),
    )
    console.log(`| ${cells.join(' | ')} |`)
  }
}

export function printNotes(notes: readonly string[]): void {
  if (notes.length > 0) console.log(`\n${notes.map((note) => `- ${note}`).join('\n')}`)
}

/** Progress goes to stderr, so that stdout holds only the results. */
export function progress(message: string): void {
  console.error(message)
}
