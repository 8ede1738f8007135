// Settings, in words.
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

function levelInWords({ priority, protectMedia, protectControl }: Level): string {
  const state = (flag: boolean): string => (flag ? 'protected' : 'NOT protected')
  return `priority ${priority}, media ${state(protectMedia)}, control ${state(protectControl)}`
}

export function servicesInWords(services: Levels): string[] {
  return servicesOf({ services }).map((name) => `${name}: ${levelInWords(services[name] as Level)}`)
}
