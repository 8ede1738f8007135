// How the three kinds of temporary group differ.
import type { RegroupKind } from './events/regroup-values.js'

interface KindRules {
  /** One made of users has its own member list, and stays within one system. */
  readonly madeOf: 'groups' | 'users'
  /** Whether members learn of the temporary group (TS 23.379 10.6.2.5.3 note 1). */
  readonly tellsMembers: boolean
  /** Whether a constituent's members are sent on to the temporary group. */
  readonly redirects: boolean
  /** What becomes of the calls under way. Unless they merge, the requester's call may start. */
  readonly runningCalls: 'merge' | 'pre-empt' | 'keep'
  /** Only the requester transmits. That silences all others, so it ends with its call, or on time. */
  readonly oneWay: boolean
  /** TS 23.379 itself says that user and broadcast regroups fall short on security. */
  readonly warnsWithoutKey: 'always' | 'if-protected'
}

// prettier-ignore
export const kinds: Record<RegroupKind, KindRules> = {
  group:     { madeOf: 'groups', tellsMembers: true,  redirects: true,  runningCalls: 'merge',    oneWay: false, warnsWithoutKey: 'if-protected' },
  broadcast: { madeOf: 'groups', tellsMembers: false, redirects: false, runningCalls: 'pre-empt', oneWay: true,  warnsWithoutKey: 'always' },
  user:      { madeOf: 'users',  tellsMembers: true,  redirects: false, runningCalls: 'keep',     oneWay: false, warnsWithoutKey: 'always' },
}

const ordinary: KindRules = { ...kinds.group, redirects: false, runningCalls: 'keep' }

/** Without a regroup, the rules of an ordinary group. */
export function rulesOf(regroup: { readonly kind: RegroupKind } | undefined): KindRules {
  return regroup ? kinds[regroup.kind] : ordinary
}
