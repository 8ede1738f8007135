import type * as E from 'fp-ts/lib/Either.js'
import { type Problem, decodeByType } from '../codec/decode.js'
import { KeyId, Uri } from '../codec/ids.js'
import { isObject } from '../codec/json.js'
import { list, struct } from '../codec/struct.js'
import { type OneOf, tagged } from '../codec/tagged.js'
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

const localInputs = tagged({
  /** With what `configurationFor` gave. */
  ConfigurationFetched: [configurationFields, configurationOptions],
  /** With the `groups` that `member` gave. */
  GroupsFetched: [
    { groups: list(struct({ group: Uri, version: Version }, { name: text(), affiliated: flag })) },
  ],
  /** With what `profiles` gave. */
  ProfilesFetched: [profileFields],
  /** With what `ueConfiguration` gave; with only `ue` if it gave nothing. */
  UeConfigurationFetched: [{ ue: ueFields.ue }, { revision: ueFields.revision, ...ueOptions }],
  KeysStored: [{ keys: list(KeyId) }],
  /** At start-up, on reconnecting, or when a request has timed out. */
  Retry: [{}],
})

export type Notify = Without<MemberMessage, 'users'>

/** A message from the system, an answer to a fetch, or news from the handset's own host. */
export type HandsetInput = Notify | OneOf<typeof localInputs>
export type InputOf<Type extends HandsetInput['type']> = Extract<HandsetInput, { type: Type }>

const codecs = { ...memberMessages, ...localInputs }

/** A message reaches a handset without its `users`. */
export function decodeInput(input: unknown): E.Either<Problem, HandsetInput> {
  const isMessage = isObject(input) && Object.hasOwn(memberMessages, String(input.type))
  return decodeByType(codecs, isMessage ? { ...input, users: [] } : input)
}
