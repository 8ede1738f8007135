// Who is in a group and what they may do. None of this is merged, or sent to members.
import type * as t from 'io-ts'
import { Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { flag, integer, text } from '../codec/values.js'
import { Extensions } from './extension.js'
import { Priority } from './settings.js'

const MemberSettings = struct(
  {},
  {
    priority: Priority,
    receptionPriority: Priority,
    participantType: text(),
    required: flag,
    receiveOnly: flag,
    multiTalkerAllowed: flag,
    affiliationRequired: flag,
    mcvideoRequired: flag,
    mcvideoId: text(),
    mcdataId: text(),
    mcdataMaxBytes: integer(0, 4_294_967_295),
    mcdataMaxTime: text(64),
    extensions: Extensions,
  },
)

export const Member = struct(
  { user: Uri },
  { name: text(), mayRegroup: flag, settings: MemberSettings },
)
/** One entry of a group's member list. */
export type Member = t.TypeOf<typeof Member>

export const Rule = struct(
  {
    id: text(255, 1),
    /** By the action's element name in TS 24.481, such as `join-handling`. */
    actions: list(struct({ name: text(255, 1), allowed: flag })),
  },
  { members: flag, users: list(Uri) },
)
/** A rule of the group document's ruleset. It applies to all `members`, or to these `users`. */
export type Rule = t.TypeOf<typeof Rule>
