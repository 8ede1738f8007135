import type { State } from '../core.js'
import { members } from './members.js'

/** TS 23.280 10.2.4.1 step 2. Administrators aside, the right comes with membership. */
export function mayRegroup(state: State, user: string, group: string): boolean {
  return state.get(members, [group, user])?.mayRegroup === true
}
