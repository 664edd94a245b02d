import { formatRatio } from '../shared/format.js'
import { CASES } from './cases.js'
import { describeLoad, type Results, summarize } from './results.js'

const WIDTH = 830
const MARGIN = 20
const BARS_LEFT = 290
const BARS_WIDTH = 460
const ROW_HEIGHT = 24
const ROWS_TOP = 76
const MUTED = 'font-size="12" fill="#59636e"'

interface Bar {
  readonly title: string
  readonly ratio: number
}

/**
 * A bar for each case: Fastify's CPU time a request over the subject's. The chart paints its own
 * background, because an image cannot know the colour of the page that it is on.
 */
export function drawChart(results: Results): string {
  const bars = barsOf(results)
  if (bars.length === 0) throw new Error('The chart needs the figures of Fastify')
  const scale = BARS_WIDTH / Math.max(1, ...bars.map(({ ratio }) => ratio))
  const level = BARS_LEFT + Math.round(scale)
  const bottom = ROWS_TOP + bars.length * ROW_HEIGHT
  const height = bottom + 54
  const title = `Requests for the same CPU time: ${results.subject} over Fastify`

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">`,
    `<title>${escape(title)}</title>`,
    `<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" fill="#ffffff" stroke="#d0d7de"/>`,
    text(MARGIN, 32, title, 'font-size="16" font-weight="bold"'),
    ...bars.flatMap((bar, row) => drawBar(bar, ROWS_TOP + row * ROW_HEIGHT, scale)),
    `<path d="M${level} ${ROWS_TOP - 8}V${bottom}" stroke="#1f2328" stroke-dasharray="3 3"/>`,
    text(level, ROWS_TOP - 14, 'Fastify', `text-anchor="middle" ${MUTED}`),
    text(MARGIN, bottom + 20, describeLoad(results), MUTED),
    text(MARGIN, bottom + 37, results.machine, MUTED),
    '</svg>\n',
  ].join('\n')
}

function barsOf({ comparisons, subject }: Results): Bar[] {
  const bars = comparisons.flatMap(({ case: name, servers }) => {
    const lead = summarize(servers, subject).find(({ server }) => server === 'fastify')?.lead
    return lead ? [{ title: CASES[name].title, ratio: lead.byCpu }] : []
  })
  return bars.sort((a, b) => b.ratio - a.ratio)
}

function drawBar({ title, ratio }: Bar, top: number, scale: number): string[] {
  const length = Math.round(ratio * scale)
  const colour = ratio >= 1 ? '#1a7f37' : '#9aa4af'
  return [
    text(MARGIN, top + 13, title),
    `<rect x="${BARS_LEFT}" y="${top}" width="${length}" height="17" rx="2" fill="${colour}"/>`,
    text(BARS_LEFT + Math.max(length, Math.round(scale)) + 6, top + 13, formatRatio(ratio)),
  ]
}

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escape(content)}</text>`
}

function escape(content: string): string {
  return content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
}
