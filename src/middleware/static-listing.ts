import { escapeHtml } from '../index.js'
import type { FolderEntry } from './static-folder.js'

const MAX_LISTED = 10_000

export function listingOf(entries: readonly FolderEntry[], title: string): string {
  const items = entries.slice(0, MAX_LISTED).map((entry) => {
    const slash = entry.isFolder ? '/' : ''
    const link = escapeHtml(`./${encodeURIComponent(entry.name)}${slash}`)
    return `<li><a href="${link}">${escapeHtml(entry.name)}${slash}</a></li>\n`
  })
  const more =
    entries.length > MAX_LISTED ? `<p>And ${entries.length - MAX_LISTED} more.</p>\n` : ''
  const heading = `Index of ${escapeHtml(title)}`
  return `<!doctype html>\n<meta charset="utf-8">\n<title>${heading}</title>\n<h1>${heading}</h1>\n<ul>\n${items.join('')}</ul>\n${more}`
}
