/** Whether a name could be a slip for another: in case, punctuation, a plural, or one letter. */
export function resembles(typed: string, meant: string): boolean {
  const [a, b] = [plain(typed), plain(meant)]
  if (a === b) return true
  // In a short name one letter makes another word, as with `by` and `id`.
  if (b.length < 5 || Math.abs(a.length - b.length) > 1) return false
  return withOneLess(a).some((shorter) => withOneLess(b).includes(shorter))
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[^a-z]|s$/g, '')
}

/** The name itself, and each way of leaving out one letter. */
function withOneLess(name: string): string[] {
  return Array.from(`${name} `, (_, index) => name.slice(0, index) + name.slice(index + 1))
}
