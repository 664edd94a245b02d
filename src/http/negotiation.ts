import type Negotiator from 'negotiator'
import { negotiator } from './libraries.cjs'

function negotiate(name: string, value: string | undefined): Negotiator {
  return new (negotiator())({ headers: { [name]: value?.trim() === '' ? undefined : value } })
}

/** The offers that an Accept header allows, best first. Ties go by its order, then theirs. */
export function acceptedTypes(accept: string | undefined, offers: readonly string[]): string[] {
  if (accept === undefined || accept === '*/*') return [...offers]
  // Clients add a charset out of habit; it would make the range fit no plain offer.
  const ranges = accept.replace(/;[ \t]*charset=[^,;]*/gi, '')
  return negotiate('accept', ranges).mediaTypes([...offers])
}

/** The offers that an Accept-Language header allows, or without offers all it names, best first. */
export function acceptedLanguages(header: string | undefined, offers?: string[]): string[] {
  return negotiate('accept-language', header?.replaceAll('_', '-')).languages(offers)
}

/** The offers that an Accept-Encoding header allows, best first. Ties go to the earlier offer. */
export function acceptedEncodings(header: string | undefined, offers: string[]): string[] {
  const chooser = negotiate('accept-encoding', header) as Negotiator & {
    encodings(offers: string[], options: { preferred: string[] }): string[]
  }
  return chooser.encodings(offers, { preferred: offers })
}
