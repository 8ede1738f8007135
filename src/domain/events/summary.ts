// Anyone can be refused, so what a refusal adds to history must not follow the size of the input.
import { sizeOf } from '../codec/json.js'
import type { Event } from './types.js'

/** In characters of JSON. The events of an ordinary refusal are within the first, and stay whole. */
const maxWholeSize = 8192
const maxPartSize = 1024

/** The events of a refusal, with the start of each long list, and without large settings. */
export function summarised(events: readonly Event[]): readonly Event[] {
  if (sizeOf(events) <= maxWholeSize) return events
  return events.map((event) => {
    const groups = 'groups' in event ? { groups: startOf(event.groups) } : {}
    const request = 'request' in event ? { request: summaryOf(event.request) } : {}
    const amendment = 'amendment' in event ? { amendment: summaryOf(event.amendment) } : {}
    return { ...event, ...groups, ...request, ...amendment }
  })
}

function summaryOf(request: object = {}): object {
  const large = Object.entries(request as Record<string, unknown>).filter(
    ([, value]) => typeof value === 'object' && sizeOf(value) > maxPartSize,
  )
  if (large.length === 0) return request
  const cut = large.map(([field, it]) => [field, Array.isArray(it) ? startOf(it) : undefined])
  const abridged = large.map(([field, value]) => ({ field, size: sizeOf(value) }))
  return { ...request, ...(Object.fromEntries(cut) as object), abridged }
}

function startOf<Item>(all: readonly Item[]): readonly Item[] {
  let room = maxPartSize
  const end = all.findIndex((item) => (room -= sizeOf(item) + 1) < 0)
  return end < 0 ? all : all.slice(0, end)
}

/** A refusal may quote the input. */
export function clipped(text: string): string {
  if (text.length <= maxPartSize) return text
  return `${text.slice(0, maxPartSize - 1).replace(/[\ud800-\udbff]$/, '')}…`
}
