// Numbers and lists in sentences for people.

export function listInWords(items: readonly string[], most = 6): string {
  const shown =
    items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items
  return shown.length < 2
    ? (shown[0] ?? 'none')
    : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}

/** Such as "back by 3 hours", in the largest unit of which there are two. */
export function jumpInWords(ms: number): string {
  const units = Object.entries({ day: 86_400_000, hour: 3_600_000, minute: 60_000 })
  const [unit, size] = units.find(([, one]) => Math.abs(ms) >= 2 * one) ?? ['second', 1000]
  return `${ms < 0 ? 'back' : 'forward'} by ${counted(Math.round(Math.abs(ms) / size), unit)}`
}
