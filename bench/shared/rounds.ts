export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2
}

export function medianOf<Key extends string>(
  samples: readonly Readonly<Record<Key, number>>[],
  key: Key,
): number {
  return median(samples.map((sample) => sample[key]))
}

/**
 * Measures each contender once a round, so that a slow spell of the machine hits them all. Each
 * round starts one contender later, so that none is always first.
 */
export async function interleave<Contender, Sample>(
  contenders: readonly Contender[],
  rounds: number,
  measure: (contender: Contender, round: number) => Promise<Sample>,
): Promise<Map<Contender, Sample[]>> {
  const samples = new Map(contenders.map((contender) => [contender, [] as Sample[]]))
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const contender = contenders[(turn + round) % contenders.length]!
      samples.get(contender)!.push(await measure(contender, round + 1))
    }
  }
  return samples
}
