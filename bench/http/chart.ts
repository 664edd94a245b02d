import { formatNumber } from '../shared/format.js'
import { CASES } from './cases.js'
import { type Comparison, describeDepth, describeLoad, type Results } from './results.js'
import { SERVERS } from './servers/job.js'

const MARGIN = 20
const LABEL_WIDTH = 170
const PANEL_WIDTH = 310
const VALUE_WIDTH = 80
const ROW_HEIGHT = 26
const ROWS_TOP = 76
const MIN_WIDTH = 660

/**
 * Bars of the JSON-with-params figures, with a panel for each depth of pipelining. It paints its
 * own background, because an image cannot know the colour of the page that it is on.
 */
export function drawChart(results: Results): string {
  const panels = results.comparisons.filter((comparison) => comparison.case === 'params')
  if (panels.length === 0) throw new Error('The chart needs the figures of the params case')
  const { rows } = panels[0]!
  const width = Math.max(MIN_WIDTH, 2 * MARGIN + LABEL_WIDTH + panels.length * PANEL_WIDTH)
  const bottom = ROWS_TOP + rows.length * ROW_HEIGHT
  const title = `${CASES.params.title}: requests a second`

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${bottom + 54}" viewBox="0 0 ${width} ${bottom + 54}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">`,
    `<title>${title}</title>`,
    `<rect x="0.5" y="0.5" width="${width - 1}" height="${bottom + 53}" rx="8" fill="#ffffff" stroke="#d0d7de"/>`,
    text(MARGIN, 32, title, 'font-size="16" font-weight="bold"'),
    ...rows.map(({ server }, index) => text(MARGIN, baseline(index), SERVERS[server].label)),
    ...panels.flatMap((panel, index) =>
      drawPanel(panel, panels[0]!, MARGIN + LABEL_WIDTH + index * PANEL_WIDTH),
    ),
    ...[describeLoad(results), results.machine].map((line, index) =>
      text(MARGIN, bottom + 20 + 17 * index, line, 'font-size="12" fill="#59636e"'),
    ),
    '</svg>\n',
  ].join('\n')
}

/** Each panel has its own scale from zero, and keeps the order of rows of the first. */
function drawPanel({ pipelining, rows }: Comparison, first: Comparison, left: number): string[] {
  const most = Math.max(...rows.map((row) => row.requestsPerSecond))
  const bars = rows.flatMap(({ server, requestsPerSecond }) => {
    const y = baseline(first.rows.findIndex((row) => row.server === server))
    const length = Math.round(((PANEL_WIDTH - VALUE_WIDTH) * requestsPerSecond) / most)
    const colour = server.startsWith('larix') ? '#1a7f37' : '#9aa4af'
    return [
      `<rect x="${left}" y="${y - 14}" width="${length}" height="18" rx="2" fill="${colour}"/>`,
      text(left + length + 6, y, formatNumber(requestsPerSecond)),
    ]
  })
  return [text(left, ROWS_TOP - 12, describeDepth(pipelining), 'font-weight="bold"'), ...bars]
}

function baseline(row: number): number {
  return ROWS_TOP + row * ROW_HEIGHT + 14
}

function text(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escaped}</text>`
}
