// Changing a live regroup. The standard has no such procedure, so this is our extension.
import * as t from 'io-ts'
import { KeyId, SystemId, Uri } from '../codec/ids.js'
import { shaped } from '../codec/shape.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { Time, flag, integer } from '../codec/values.js'
import { Configuration, Security } from '../configuration/configuration.js'
import { Priority } from '../configuration/settings.js'
import { Warning } from '../configuration/warning.js'
import { Refusal } from './answers.js'
import {
  ConstituentNotify,
  Groups,
  Users,
  abridged,
  regroupFields,
  requestOptions,
} from './regroup-values.js'

export const amendmentFields = {
  /** Groups; for a user regroup, users. */
  add: Users,
  remove: Users,
  priority: Priority,
  security: Security,
  name: requestOptions.name,
  groupMasterKeyId: KeyId,
  keyFromPool: flag,
  /** `null` for none. */
  expiresAt: t.union([Time, shaped(t.null, () => ({ type: 'null' }))]),
  /** Hands the requester's rights to another dispatcher. */
  owner: Uri,
  /** For an administrator: adds a group that is in emergency or imminent peril. */
  force: flag,
}
const amendmentShape = struct({}, { ...amendmentFields, abridged })
/** What was asked of a live regroup. */
export type Amendment = Named<typeof amendmentShape>
const Amendment: Codec<Amendment> = amendmentShape

const termsShape = struct(
  { groups: Groups, localGroups: Groups, configuration: Configuration },
  {
    groupMasterKeyId: KeyId,
    preconfiguredGroup: Uri,
    expiresAt: Time,
    owner: Uri,
    users: list(Uri),
  },
)
/** All of a live regroup that an amendment can change, as one system has it. */
export type Terms = Named<typeof termsShape>
const Terms: Codec<Terms> = termsShape

/** What an amendment keeps from others until it is decided. */
const Held = struct({ groups: Groups }, { groupMasterKeyId: KeyId })
/** A partner, with its groups once the amendment has taken effect. */
const Share = struct({ system: SystemId, groups: Groups }, { joins: flag, trusted: flag })
/** At a partner: the primary's revision. */
const asOf = integer(0)
/** `release` are the partners that are out. `formedWith` are the groups that version 1 knows. */
const releasing = { release: list(SystemId), formedWith: Groups }

export const amendmentEvents = tagged({
  AmendmentRequested: [{ ...regroupFields, amendment: Amendment }],
  AmendmentHeld: [
    { ...regroupFields, terms: Terms, held: Held },
    { asked: list(Share), until: Time, amendment: Amendment, requester: Uri, asOf },
  ],
  PartnerAgreedToAmend: [{ ...regroupFields, partner: SystemId, asOf }],
  AmendmentValidated: [{ ...regroupFields, until: Time }],
  AmendmentRejected: [
    { ...regroupFields, refusal: Refusal },
    // `askedAbout` are the groups by which a partner that was to be added knows the regroup.
    { held: Held, asked: list(Share), askedAbout: Groups, asOf },
  ],
  RegroupAmended: [
    {
      ...regroupFields,
      /** Counts the primary's amendments. */
      number: integer(0),
      terms: Terms,
      /** Groups; for a user regroup, users. */
      added: list(Uri),
      removed: list(Uri),
      /** Whether the configuration or the key changed, so that every member must be told. */
      settingsChanged: flag,
      notifies: list(ConstituentNotify),
      warnings: list(Warning),
    },
    {
      formerKeyId: KeyId,
      keyIsPooled: flag,
      /** Whether MCPTT's priority or protection changed, which the constituents' documents state. */
      levelChanged: flag,
      held: Held,
      partners: list(Share),
      ...releasing,
      asOf,
      partner: SystemId,
    },
  ],
})
