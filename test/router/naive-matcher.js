// The routing rules, written for plainness: try every route, then sort those that fit.
// A segment is { text }, { star }, { rest }, or { texts, params, optional } for one with params.

export function patternOf(segments, names = true) {
  return segments.map((segment) => `/${written(segment, names)}`).join('')
}

function written(segment, names) {
  if (segment.text !== undefined) return segment.text
  if (segment.star) return names ? '*' : ':'
  if (segment.rest) return names ? '*rest' : '*'
  const params = segment.params.map(
    ({ name, constraint }, index) =>
      `:${names ? name : ''}${constraint ? `(${constraint})` : ''}${segment.texts[index + 1]}`,
  )
  return segment.texts[0] + params.join('') + (names && segment.optional ? '?' : '')
}

/** Each way to fill the optionals, the leftmost filled first. */
export function fillings(segments) {
  const fill = ([first, ...others]) => {
    if (!first) return [[]]
    const tails = fill(others)
    return [...tails.map((tail) => [first, ...tail]), ...(first.optional ? tails : [])]
  }
  return fill(segments).map((filling) => (filling.length ? filling : [{ text: '' }]))
}

function fit(segments, parts) {
  const params = {}
  for (const [index, segment] of segments.entries()) {
    if (segment.rest) return { ...params, rest: parts.slice(index).join('/') }
    const part = parts[index]
    if (part === undefined) return null
    if (segment.text !== undefined && part !== segment.text) return null
    if (segment.star && part === '') return null
    if (!segment.params) continue
    const quoted = segment.texts.map((text) => text.replace(/\W/g, '\\$&'))
    const values = new RegExp(`^${quoted.join('(.+)')}$`, 's').exec(part)?.slice(1)
    if (!values) return null
    for (const [at, { name, constraint }] of segment.params.entries()) {
      if (constraint && !new RegExp(`^(?:${constraint})$`).test(values[at])) return null
      params[name] = values[at]
    }
  }
  return parts.length === segments.length ? params : null
}

function rank(segment) {
  if (!segment || segment.text !== undefined) return [0]
  if (segment.rest) return [4]
  if (segment.star) return [3]
  const text = segment.texts.join('').length
  const constraints = segment.params.filter((param) => param.constraint).length
  if (text > 0) return [1, -text, -constraints, written(segment, false)]
  return constraints ? [2, written(segment, false)] : [3]
}

function compare(a, b) {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const [left, right] = [rank(a[index]), rank(b[index])]
    const at = left.findIndex((value, at) => value !== right[at])
    if (at !== -1) return left[at] < right[at] ? -1 : 1
  }
  return 0
}

export function naiveFind(routes, url) {
  const parts = url.split(/[?#]/)[0].split('/').slice(1).map(decodeURIComponent)
  const [best] = routes
    .flatMap((route) => fillings(route).map((filling) => ({ route, filling })))
    .filter(({ filling }) => fit(filling, parts))
    .sort((a, b) => compare(a.filling, b.filling))
  if (!best) return null
  const params = fillings(best.route)
    .map((filling) => fit(filling, parts))
    .find(Boolean)
  return { value: patternOf(best.route), params }
}
