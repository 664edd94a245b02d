import { domainToASCII } from 'node:url'

/** Whether an Origin header is one of these origins, or fits one of these patterns. */
export function originTest(
  owner: string,
  rules: readonly (string | RegExp)[],
): (origin: string) => boolean {
  const exact = new Set<string>()
  const patterns: RegExp[] = []
  for (const rule of rules) {
    if (rule instanceof RegExp) {
      patterns.push(rule)
      continue
    }
    const origin = normalOrigin(owner, rule)
    if (origin.includes('*.')) {
      const source = origin.replace(/[^\w*]/g, '\\$&').replace('*', '[\\w.-]+')
      patterns.push(new RegExp(`^${source}$`))
    } else {
      exact.add(origin)
    }
  }
  return (origin) => {
    if (exact.has(origin)) return true
    const lower = origin.toLowerCase()
    return exact.has(lower) || patterns.some((pattern) => lower.search(pattern) !== -1)
  }
}

/** An origin as a browser sends it. */
function normalOrigin(owner: string, rule: string): string {
  const origin = `${rule}`
    .trim()
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')
  if (!/^(\*|null|[a-z][\w+.-]*:\/\/(\*\.)?[^/*\s?#@,]+)$/.test(origin)) {
    throw new TypeError(`${owner} takes origins such as https://app.example.com, not "${rule}"`)
  }
  return origin.replace(/[^/.:]+/g, (label) =>
    /[^ -~]/.test(label) ? domainToASCII(label) : label,
  )
}
