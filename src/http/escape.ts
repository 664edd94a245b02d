/** Makes text safe between HTML tags and in quoted attributes. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)
}

/** Makes JSON safe inside a script, and inside a script tag. */
export function escapeScript(json: string): string {
  return json.replace(
    /[<\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Replaces lone surrogates, which no encoder takes. */
export function wellFormed(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '\uFFFD')
}

/** Escapes what a URL cannot hold, and backslashes, which browsers read as slashes. */
export function escapeUrl(url: string): string {
  return wellFormed(url).replace(/[^!-~]+|["<>\\`]|%(?![0-9a-f]{2})/gi, encodeURIComponent)
}
