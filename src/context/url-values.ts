/** A value for a param or a query key in a URL that is being built. */
export type UrlValue = string | number | bigint | boolean

/** Params for `app.url`. */
export type UrlParams = Readonly<Record<string, UrlValue | undefined>>

/** A query for `app.url`. A list repeats its key. */
export type UrlQuery = Readonly<Record<string, UrlValue | readonly UrlValue[] | undefined>>
