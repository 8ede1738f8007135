import * as E from 'fp-ts/lib/Either.js'
import { type Problem, decodeByType } from '../codec/decode.js'
import { KeyId, Uri } from '../codec/ids.js'
import { isObject } from '../codec/json.js'
import { respell } from '../codec/respell.js'
import { findUri } from '../codec/same-uri.js'
import { type Named, list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { flag, text } from '../codec/values.js'
import {
  configurationFields,
  configurationOptions,
  profileFields,
  ueFields,
  ueOptions,
} from '../messages/downloads.js'
import { Version } from '../events/groups.js'
import { type MemberMessage, memberMessages } from '../messages/local-messages.js'
import type { Without } from '../messages/messages.js'
import { type Handset, idsKnownTo } from './handset.js'

const localInputs = tagged({
  ConfigurationFetched: [configurationFields, configurationOptions],
  GroupsFetched: [
    { groups: list(struct({ group: Uri, version: Version }, { name: text(), affiliated: flag })) },
  ],
  ProfilesFetched: [profileFields],
  UeConfigurationFetched: [{ ue: ueFields.ue }, { revision: ueFields.revision, ...ueOptions }],
  KeysStored: [{ keys: list(KeyId) }],
  Retry: [{}],
})

type Of<Type extends keyof typeof localInputs> = Named<(typeof localInputs)[Type]>
/** Brings what `configurationFor` gave. */
export type ConfigurationFetched = Of<'ConfigurationFetched'>
/** Brings the `groups` that `member` gave. */
export type GroupsFetched = Of<'GroupsFetched'>
/** Brings what `profiles` gave. */
export type ProfilesFetched = Of<'ProfilesFetched'>
/** Brings what `ueConfiguration` gave; only `ue` if it gave nothing. */
export type UeConfigurationFetched = Of<'UeConfigurationFetched'>
/** The host's key store has these keys now. */
export type KeysStored = Of<'KeysStored'>
/** For start-up, for reconnecting, or when a request has timed out. */
export type Retry = Of<'Retry'>
/** A message to members as a handset gets it: without `users`. */
export type Notify = Without<MemberMessage, 'users'>

/** A message from the system, an answer to a fetch, or news from the handset's own host. */
// prettier-ignore
export type HandsetInput =
  | Notify | ConfigurationFetched | GroupsFetched | ProfilesFetched | UeConfigurationFetched
  | KeysStored | Retry
export type InputOf<Type extends HandsetInput['type']> = Extract<HandsetInput, { type: Type }>

const codecs = { ...memberMessages, ...localInputs }

/** A message reaches a handset without its `users`. */
export function decodeInput(input: unknown, handset: Handset): E.Either<Problem, HandsetInput> {
  const isMessage = isObject(input) && Object.hasOwn(memberMessages, String(input.type))
  const decoded = decodeByType(codecs, isMessage ? { ...input, users: [] } : input)
  if (E.isLeft(decoded)) return decoded
  const known = idsKnownTo(handset)
  return E.right(
    respell(codecs[decoded.right.type], decoded.right, (id) => findUri(known, id) ?? id),
  )
}
