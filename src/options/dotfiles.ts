/** Reads the option `dotfiles`. Express hides them with a word, which would count as true. */
export function showsDotfiles(option: unknown): boolean {
  return Boolean(option) && option !== 'deny' && option !== 'ignore'
}
