import { type Context, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { groupKeys, groups, keyUses, usersOfKey } from '../tables/index.js'

const field = 'groupMasterKeyId'

export function mustBeInPool(key: string | undefined, { settings }: Context): Refusal | undefined {
  if (key === undefined || !settings.keyPool || settings.keyPool.includes(key)) return undefined
  return refuse('unknown-key', `The key ${key} is not in this system's pool.`, { field })
}

/**
 * Two regroups on one key could hear each other, and so could a regroup and a group. Only a
 * preconfigured group lends its key, and only to a regroup that `borrows`: to one at a time, unless
 * the operator accepts that those regroups could hear each other.
 */
export function mustBeFreeKey(
  key: string | undefined,
  regroupId: string,
  borrows: boolean,
  { state, context }: { readonly state: State; readonly context: Context },
): Refusal | undefined {
  if (key === undefined) return undefined
  const owners = [...state.under(groupKeys, key)]
  const mayShare = borrows && owners.length > 0 && context.settings.sharePreconfiguredKeys
  if (!mayShare && usersOfKey(state.get(keyUses, key)).some((id) => id !== regroupId)) {
    return refuse('key-in-use', `Another regroup is using the key ${key}.`, { field })
  }
  const lendsIt = (id: string): boolean =>
    borrows && !!state.get(groups, id)?.configuration.preconfiguredOnly
  if (owners.every(lendsIt)) return undefined
  return refuse('key-in-use', `The key ${key} is a group's own.`, { field })
}

/** The free key that has rested longest. One never used has, and ties go by the pool's order. */
export function freePoolKey(state: State, { settings }: Context): string | undefined {
  let best: string | undefined
  let bestSince = Infinity
  for (const key of settings.keyPool ?? []) {
    if ([...state.under(groupKeys, key)].length > 0) continue
    const use = state.get(keyUses, key)
    if (!use) return key
    if (use.regroupId === undefined && (use.since ?? 0) < bestSince) {
      best = key
      bestSince = use.since ?? 0
    }
  }
  return best
}

export function keyFields(
  key: string | undefined,
  { settings }: Context,
): { groupMasterKeyId?: string; keyIsPooled?: boolean } {
  if (key === undefined) return {}
  return { groupMasterKeyId: key, ...(settings.keyPool?.includes(key) && { keyIsPooled: true }) }
}
