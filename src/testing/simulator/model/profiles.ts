// What a user's profiles say now.
import type { Profile, Right } from '../../../domain/configuration/profile.js'
import type { Facts } from './facts.js'

export function isOn({ organisation, provider }: Profile): boolean {
  return !organisation?.disabled && !provider?.suspended
}

/** Of rights that stand in for each other, one that is granted is enough. */
export function verdictOn(
  facts: Facts,
  user: string,
  ...rights: Right[]
): 'granted' | 'denied' | 'unstated' {
  const usable = [...(facts.profiles.get(user)?.values() ?? [])].filter(isOn)
  const rank = (one: Profile): number => (one.organisation?.preselected ? -1 : one.index)
  const standIn = usable.sort((a, b) => rank(a) - rank(b)).slice(0, 1)
  const indexes = [...(facts.selections.get(user)?.values() ?? [])]
  const chosen = usable.filter(({ index }) => indexes.includes(index))
  const says = (value: boolean) => (one: Profile) =>
    rights.some((right) => one.organisation?.[right] === value)
  if ((indexes.length > 0 ? chosen : standIn).some(says(true))) return 'granted'
  const binding = chosen.length > 0 ? chosen : standIn
  const isDenied = binding.length > 0 && binding.every(says(false)) && !binding.some(says(true))
  return isDenied ? 'denied' : 'unstated'
}
