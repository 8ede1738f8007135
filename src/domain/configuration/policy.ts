// Who is in a group and what they may do. None of this is merged, or sent to members.
import { Uri } from '../codec/ids.js'
import { includesUri } from '../codec/same-uri.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { flag, text } from '../codec/values.js'
import { Extensions } from './extension.js'
import { Priority, count, duration } from './settings.js'

export const memberSettings = {
  priority: Priority,
  receptionPriority: Priority,
  participantType: text(),
  required: flag,
  receiveOnly: flag,
  multiTalkerAllowed: flag,
  affiliationRequired: flag,
  mcvideoRequired: flag,
  mcvideoId: Uri,
  mcdataId: Uri,
  mcdataMaxBytes: count,
  mcdataMaxTime: duration,
  extensions: Extensions,
}

const memberShape = struct(
  { user: Uri },
  { name: text(), mayRegroup: flag, settings: struct({}, memberSettings) },
)
/** One entry of a group's member list. */
export type Member = Named<typeof memberShape>
export const Member: Codec<Member> = memberShape

const ruleShape = struct(
  {
    id: text(255, 1),
    /** By the action's element name in TS 24.481, such as `join-handling`. */
    actions: list(struct({ name: text(255, 1), allowed: flag })),
  },
  {
    members: flag,
    users: list(Uri),
    /** The rule has no condition, so it holds for those outside the group too (RFC 4745 10.1). */
    everyone: flag,
    /** Conditions that we do not evaluate. A rule read with any has no `members` or `users`. */
    conditions: Extensions,
    /** Actions that are not booleans of TS 24.481. */
    extensions: Extensions,
    transformations: Extensions,
  },
)
/** A rule of the group document's ruleset. It applies to all `members`, or to these `users`. */
export type Rule = Named<typeof ruleShape>
export const Rule: Codec<Rule> = ruleShape

/**
 * Whether rules deny a member these actions: one says so, and none allows any of them
 * (RFC 4745 10.2). An action that no rule names is not denied.
 */
export function rulesDeny(
  rules: readonly Rule[] | undefined,
  user: string,
  names: readonly string[],
): boolean {
  if (!rules) return false
  const stated = rules
    .filter((rule) => rule.everyone || rule.members || includesUri(rule.users, user))
    .flatMap(({ actions }) => actions.filter(({ name }) => names.includes(name)))
  return stated.length > 0 && !stated.some(({ allowed }) => allowed)
}
