// Settings and lists, in words.
import { type Level, type Levels, servicesOf } from '../domain/configuration/configuration.js'

const maxValueLength = 40

/** Short enough for a table. `--json` has the whole value. */
export function shortValue(value: unknown): string {
  if (value === undefined) return '-'
  const letters = [
    ...(typeof value === 'string' && value !== '' && value !== '-' ? value : JSON.stringify(value)),
  ]
  return letters.length > maxValueLength
    ? `${letters.slice(0, maxValueLength - 1).join('')}…`
    : letters.join('')
}

export function levelInWords({ priority, protectMedia, protectControl }: Level): string {
  const state = (flag: boolean): string => (flag ? 'protected' : 'NOT protected')
  return `priority ${priority}, media ${state(protectMedia)}, control ${state(protectControl)}`
}

export function servicesInWords(services: Levels): string[] {
  return servicesOf({ services }).map((name) => `${name}: ${levelInWords(services[name] as Level)}`)
}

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
