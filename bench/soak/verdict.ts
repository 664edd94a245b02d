import { formatMib, formatNumber } from '../shared/format.js'
import { median } from '../shared/rounds.js'
import { CLOSE_TIMEOUT, type Farewell } from './protocol.js'

const TOLERATED_GROWTH = 0.1
const NEEDLESS_REASONS = ['transfer-encoding', 'node-objects', 'request-listener']

export interface Finding {
  readonly isMet: boolean
  readonly text: string
}

/**
 * The first third of the samples is the warm-up. RSS is flat if its median over the last third is
 * at most a tenth above its median over the middle third.
 */
export function judgeRss(samples: readonly number[], capBytes: number): Finding[] {
  const third = Math.max(1, Math.floor(samples.length / 3))
  const middle = median(samples.slice(-2 * third, -third))
  const last = median(samples.slice(-third))
  const peak = Math.max(...samples)
  return [
    {
      isMet: last <= middle * (1 + TOLERATED_GROWTH),
      text: `Median RSS went from ${formatMib(middle)} MiB in the middle third to ${formatMib(last)} MiB in the last; it may grow by ${TOLERATED_GROWTH * 100} %`,
    },
    {
      isMet: peak <= capBytes,
      text: `RSS peaked at ${formatMib(peak)} MiB; the cap is ${formatMib(capBytes)} MiB`,
    },
  ]
}

export function judgeFarewell({
  closeMs,
  started,
  finished,
  lanes,
  complaints,
}: Farewell): Finding[] {
  const needless = Object.keys(lanes.handedOver).filter((reason) =>
    NEEDLESS_REASONS.includes(reason),
  )
  return [
    {
      isMet: closeMs < CLOSE_TIMEOUT,
      text: `app.close() took ${formatNumber(closeMs)} ms; its time-out is ${formatNumber(CLOSE_TIMEOUT)} ms`,
    },
    {
      isMet: started === finished,
      text: `onFinish ran for ${formatNumber(finished)} of ${formatNumber(started)} requests`,
    },
    {
      isMet: needless.length === 0,
      text: `Chunked bodies and Node objects must stay in the lane; hand-overs for them: ${needless.join(', ') || 'none'}`,
    },
    ...Object.entries(complaints).map(([message, count]) => ({
      isMet: false,
      text: `The server logged ${formatNumber(count)} times: ${message}`,
    })),
  ]
}
