// A regroup that nobody named has its first group's name, which would mislead a reader.
import type { Event, EventOf } from '../../domain/events/types.js'

const maxInTitle = 6

/** The names of the groups held here, and of those that partners have described. */
export class GroupNames extends Map<string, string> {
  take(event: Event): void {
    if (event.type === 'GroupCreated' || event.type === 'GroupConfigurationStored')
      this.set(event.group, event.configuration.name)
    if (event.type === 'PartnerGroupDescribed')
      this.set(event.constituent.group, event.constituent.configuration.name)
    if (event.type === 'GroupDeleted') this.delete(event.group)
  }
}

/** Such as "North + South". */
export function titleOf(groups: readonly string[], names: ReadonlyMap<string, string>): string {
  const shown = groups.slice(0, groups.length > maxInTitle ? maxInTitle - 1 : undefined)
  const more = shown.length < groups.length ? [`${groups.length - shown.length} more`] : []
  return [...shown.map((group) => names.get(group) ?? group), ...more].join(' + ')
}

export function givesName({ sources, notifies }: EventOf<'RegroupMerged'>): boolean {
  const origin = sources.find(({ settings }) => settings.includes('name'))
  // Where members are sent no settings, the primary's request had none, and so no name in them.
  if (origin?.source === 'primary' && origin.rule === 'supplied')
    return notifies[0]?.carries !== 'nothing'
  return origin?.rule !== 'first-constituent'
}
