import { domainToASCII } from 'node:url'
import { namedParams, type Params } from '../../router/params.js'
import { RouteError } from '../../router/route-error.js'
import { RouteTable } from '../../router/table.js'

/** A dot that is not inside a constraint. */
const LABEL_END = /\.(?![^(]*\))/
const PORT = /:\d*$/
const MAX_HOST_LENGTH = 253

/** Matches host names with the router's own tree, by reading `a.example.com` as `/com/example/a`. */
export class HostTable<Value> {
  private readonly table = new RouteTable<Value>({ engine: 'js', ignoreCase: true })

  /** The value of a host pattern, made if it is new. */
  obtain(host: string, create: () => Value): Value {
    const pattern = patternOf(host)
    let value = this.table.get('GET', pattern)
    if (value !== undefined) return value
    try {
      this.table.add('GET', pattern, (value = create()))
    } catch (error) {
      const reason = (error as Error).message
      throw new RouteError(`Cannot serve the host "${host}", which is read as a path: ${reason}`)
    }
    return value
  }

  /** Every pattern that fits, best first. */
  match(host: string): { value: Value; params: Params }[] {
    const name = host.replace(PORT, '').replace(/\.$/, '')
    if (name.length > MAX_HOST_LENGTH || /[/?#%]/.test(name)) return []
    const found = this.table.findAll('GET', `/${name.split('.').reverse().join('/')}`)
    return found.map(({ value, params }) => ({ value, params: namedParams(params) }))
  }
}

function patternOf(host: string): string {
  const labels = host.replace(/:\d+$/, '').replace(/\.$/, '').split(LABEL_END)
  if (labels.some((label) => label === '' || label.includes('/'))) {
    throw new RouteError(`"${host}" is not a host; write it as in api.example.com`)
  }
  const segments = labels.map((label) => {
    if (label.includes(':')) return label
    return /^[ -~]+$/.test(label) ? label.toLowerCase() : domainToASCII(label)
  })
  // A leading star is one label or more.
  if (segments[0] === '*') segments.unshift('*')
  return `/${segments.reverse().join('/')}`
}

/** The names of a host pattern's params. */
export function hostParamNames(host: string): string[] {
  return [...host.replace(/\(.*?\)/g, '').matchAll(/:([A-Za-z_]\w*)/g)].map((match) => match[1]!)
}
