import * as t from 'io-ts'
import { Id, SystemId, Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Configuration } from '../configuration/configuration.js'
import { Warning } from '../configuration/warning.js'

// prettier-ignore
const firstCodes = [
  // Any command
  'invalid-command', 'command-id-reused', 'not-authorised', 'unknown-group',
  // Groups
  'group-id-in-use', 'group-is-temporary', 'invalid-configuration', 'too-many-members',
  'too-many-contacts', 'not-a-member', 'not-affiliated', 'version-conflict',
  // Regroups
  'too-few-groups', 'template-and-configuration', 'key-id-required', 'unknown-key', 'key-in-use',
  'no-local-group', 'constituent-is-temporary', 'already-regrouped', 'preconfigured-only',
  'not-preconfigured', 'in-emergency', 'no-common-service', 'service-not-common',
  'below-security-floor', 'request-not-met', 'not-temporary', 'cancelled', 'unknown-template',
  'too-many-templates',
  // Partners
  'partner-refused', 'partner-unreachable', 'withdrawn', 'released', 'invalid-message',
  'unknown-partner', 'unknown-regroup', 'not-your-regroup', 'no-hold',
  // Profiles and UEs
  'unknown-profile', 'profile-disabled', 'unknown-ue',
  // Calls
  'group-regrouped', 'draining', 'no-call', 'not-in-call', 'call-pending', 'broadcast-in-progress',
] as const
/** The only codes that a partner which speaks version 1 can read. */
export const codesOfVersion1: readonly string[] = firstCodes
export const RefusalCode = oneOf(
  ...firstCodes,
  'user-barred',
  'group-disabled',
  'refused-by-policy',
  'not-supported',
  'amendment-pending',
  'unknown-plan',
  'too-many-plans',
)
/** Why a command was refused. Later releases may add codes. */
export type RefusalCode = t.TypeOf<typeof RefusalCode>

const refusalFields = { code: RefusalCode, message: text(8192) }
const refusalDetails = {
  group: Uri,
  field: text(8192),
  /** With `group-regrouped`: the temporary group to call instead. */
  redirectTo: Uri,
  /** The warning code of TS 24.379, where it has one. */
  warningCode: integer(100, 399),
  partner: SystemId,
  /** With `partner-refused`: the partner's own code. */
  reason: RefusalCode,
  /** With `refused-by-policy`: the code that the operator's rule gave. */
  policyCode: text(255),
}

const refusalShape = struct(refusalFields, refusalDetails)
/** Why something was refused, as an event records it. */
export type Refusal = Named<typeof refusalShape>
export const Refusal: Codec<Refusal> = refusalShape

const acceptedShape = struct(
  { outcome: oneOf('accepted') },
  {
    group: Uri,
    regroupId: Id,
    temporaryGroup: Uri,
    configuration: Configuration,
    warnings: list(Warning),
    callId: Id,
    /** The call is for this system's members alone, until the primary can be reached. */
    local: flag,
    /** After `BarUser`: the groups whose keys the user held, temporary ones included. */
    groups: list(Uri),
  },
)
/** A command took effect. `AnswerTo` says which fields each command's acceptance has. */
export type Accepted = Named<typeof acceptedShape>
const Accepted: Codec<Accepted> = acceptedShape

const refusedShape = struct({ outcome: oneOf('refused'), ...refusalFields }, refusalDetails)
/** A command was refused. Match on `code`; the message is for people. */
export type Refused = Named<typeof refusedShape>
const Refused: Codec<Refused> = refusedShape
export const Answer = t.union([Accepted, Refused])
/** What `send` resolves with. It is plain JSON. */
export type Answer = Accepted | Refused

const CommandKey = struct({ by: Uri, id: Id })
export type CommandKey = t.TypeOf<typeof CommandKey>

export const answerEvents = tagged({
  CommandRefused: [{ command: text(), refusal: Refusal }, { group: Uri }],
  CommandAccepted: [{ command: text() }],
  AnswerDeferred: [{ awaits: Id, command: CommandKey }],
  CommandAnswered: [{ awaits: Id, command: CommandKey, answer: Answer }],
})

export { Warning }
