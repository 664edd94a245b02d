/** An IPv4 address as it is, and an IPv6 address as its network of so many bits. */
export function networkOf(address: string, bits: number): string {
  if (!address.includes(':')) return address
  const groups = groupsOf(address)
  if (groups === undefined) return address
  if (groups.slice(0, 6).join() === '0,0,0,0,0,65535') {
    return groups
      .slice(6)
      .flatMap((group) => [group >> 8, group & 255])
      .join('.')
  }
  const kept = groups.slice(0, Math.ceil(bits / 16)).map((group, index) => {
    const dropped = Math.max(16 * (index + 1) - bits, 0)
    return ((group >> dropped) << dropped).toString(16)
  })
  return `${kept.join(':')}/${bits}`
}

/** The URL parser turns every spelling into hexadecimal groups with at most one gap. */
function groupsOf(address: string): number[] | undefined {
  const url = `http://[${address.split('%')[0]}]`
  if (!URL.canParse(url)) return undefined
  const [front = [], back = []] = new URL(url).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':').map((group) => parseInt(group, 16))))
  return [...front, ...Array<number>(8 - front.length - back.length).fill(0), ...back]
}
