import type * as t from 'io-ts'
import { Id, KeyId, SystemId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { Time, flag, integer, oneOf } from '../codec/values.js'
import { Configuration, Levels } from '../configuration/configuration.js'
import { Warning } from '../configuration/warning.js'
import { Refusal } from './answers.js'
import { GroupStatus, Version } from './groups.js'
import {
  Constituent,
  ConstituentNotify,
  Groups,
  RegroupKind,
  RegroupRequest,
  SharedMember,
  Source,
  regroupFields,
} from './regroup-values.js'

const TeardownCause = oneOf('request', 'expiry', 'drain-limit')
export type TeardownCause = t.TypeOf<typeof TeardownCause>

/** The other system's version of the partner protocol, if it is past 1. */
const speaks = integer(2)

/** A request past the primary's revision `asOf` is a new one, as when an amendment adds us again. */
const Tombstone = struct({ primary: SystemId, until: Time }, { asOf: integer(0) })

/** What ending a regroup frees, and whom it must tell. */
const endingFields = {
  groupMasterKeyId: KeyId,
  release: list(SystemId),
  withdrawFrom: SystemId,
  tombstone: Tombstone,
  /** At a partner: the others may go on without us. */
  leaves: flag,
  /** The groups as they were before any amendment, by which version 1 knows the regroup. */
  formedWith: Groups,
}

/** A teardown can be asked of a group that is no regroup, and then has no `regroupId`. */
const teardownFields = { temporaryGroup: Uri, groups: Groups, cause: TeardownCause }

export const regroupEvents = tagged({
  RegroupRequested: [
    { ...regroupFields, kind: RegroupKind, request: RegroupRequest },
    { requester: Uri, primary: SystemId, asOf: integer(0) },
  ],
  RegroupValidated: [{ ...regroupFields, localGroups: Groups }],
  RegroupRejected: [{ ...regroupFields, refusal: Refusal }, endingFields],
  RegroupMerged: [
    {
      ...regroupFields,
      configuration: Configuration,
      sources: list(Source),
      /** Priority and protection as each constituent known here had them. */
      before: list(struct({ group: Uri, version: Version, levels: Levels })),
      notifies: list(ConstituentNotify),
      warnings: list(Warning),
    },
    {
      groupMasterKeyId: KeyId,
      keyIsPooled: flag,
      preconfiguredGroup: Uri,
      /** By when the partners must have acknowledged. */
      until: Time,
    },
  ],
  RegroupActivated: [
    regroupFields,
    { mergeActiveCalls: flag, expiresAt: Time, speaks, amendments: integer(1) },
  ],
  BroadcastLeft: [{ ...regroupFields, group: Uri }],
  TeardownRequested: [teardownFields, { regroupId: Id, force: flag }],
  TeardownRejected: [
    { ...teardownFields, refusal: Refusal },
    { regroupId: Id, resumes: flag },
  ],
  TeardownStarted: [regroupFields, { until: Time, alone: flag }],
  RegroupTornDown: [
    {
      ...regroupFields,
      kind: RegroupKind,
      localGroups: Groups,
      cause: oneOf('request', 'expiry', 'drain-limit', 'call-ended', 'released', 'withdrawn'),
    },
    { ...endingFields, partner: SystemId },
  ],
})

const fromPartner = { ...regroupFields, partner: SystemId }
/** A revision of the other system's stream. It orders that system's messages about one regroup. */
const asOf = integer(0)

export const partnerEvents = tagged({
  GroupsHeld: [
    { ...regroupFields, localGroups: Groups, until: Time },
    {
      partners: list(struct({ system: SystemId, groups: Groups, trusted: flag })),
      groupMasterKeyId: KeyId,
      token: Id,
      sharesMembers: flag,
    },
  ],
  PartnerGroupDescribed: [{ ...fromPartner, constituent: Constituent }],
  PartnerMembersListed: [
    { ...fromPartner, group: Uri, asOf, page: integer(0), members: list(SharedMember) },
  ],
  PartnerAgreed: [
    { ...fromPartner, token: Id, sharesMembers: flag },
    { speaks, asOf },
  ],
  PartnerAskedAgain: [fromPartner],
  PartnerAcknowledged: [{ ...fromPartner, levels: Levels }],
  PartnerStatusReported: [{ ...fromPartner, asOf, status: GroupStatus }],
  PartnerAffiliationsChanged: [{ ...fromPartner, asOf }],
  PrimaryStateReceived: [{ ...regroupFields, asOf, status: GroupStatus }],
  ReleaseRecorded: [{ ...regroupFields, tombstone: Tombstone }],
})
