// The application usage of MCPTT user profiles (TS 24.484 8.3).
import { createHash } from 'node:crypto'
import { canonical } from '../../../domain/codec/canonical.js'
import { sameUri } from '../../../domain/codec/same-uri.js'
import { copy } from '../../../domain/codec/json.js'
import type { Profile } from '../../../domain/configuration/profile.js'
import type { Refused } from '../../../domain/events/answers.js'
import { readUserProfile } from '../../xml/profile/read.js'
import { up } from '../../xml/profile/schema.js'
import { writeUserProfile } from '../../xml/profile/write.js'
import { ns } from '../../xml/syntax/element.js'
import type { UserExchange } from '../endpoint.js'
import { forbidden, refusal } from '../problems.js'
import { sendAs } from '../send.js'
import { constraintFailure, mustBeUsable, warningHeader } from './errors.js'
import type { Asker, Draft, Usage, XcapDocument } from './usage.js'

export const profileUsage: Usage = {
  auid: 'org.3gpp.mcptt.user-profile',
  summary: "One of a user's profiles",
  mediaType: 'application/vnd.3gpp.mcptt.user-profile+xml',
  namespaces: { '': up, cp: ns.cp },
  paths: { Profile: 'users/{user}/{document}' },
  find,
  writing: { access: 'administrator', draft, remove },
}

interface Place {
  readonly user: string
  readonly index?: number
  readonly profile?: Profile
  readonly revision: number
}

function placeOf({ system, user: asker, isAdministrator, param }: Asker): Place {
  const user = system.storedId(param('user') ?? '')
  if (!sameUri(user, asker) && !isAdministrator && !system.roles(asker).provider)
    throw forbidden('Those profiles belong to another user.')
  const digits = /^mcptt-user-profile-(0|[1-9]\d{0,2})\.xml$/.exec(param('document') ?? '')?.[1]
  const index = digits === undefined ? undefined : Number(digits)
  const { profiles, revision } = system.profiles(user)
  return { user, index, revision, profile: profiles.find((one) => one.index === index) }
}

function find(asker: Asker): XcapDocument | undefined {
  const { user, profile } = placeOf(asker)
  if (!profile) return undefined
  return { etag: etagOf(profile), about: [user], text: () => writeUserProfile({ user, profile }) }
}

function etagOf(profile: Profile): string {
  return `"${createHash('sha256').update(canonical(profile)).digest('hex').slice(0, 24)}"`
}

function draft(exchange: UserExchange, xml: Uint8Array | string): Draft {
  const read = mustBeUsable(readUserProfile(xml, { utf8Only: true }))
  const { user, index } = placeOf(exchange)
  if (!sameUri(read.user, user) || read.profile.index !== index) {
    const path = `users/${read.user}/mcptt-user-profile-${read.profile.index}.xml`
    throw constraintFailure(`By its XUI-URI and its index, this document belongs at ${path}.`)
  }
  // A barred user's profiles are hidden, so neither a condition nor what is kept could be honoured.
  if (exchange.system.roles(user).barred) throw constraintFailure(`${user} is barred.`)
  return {
    preview: () =>
      writeUserProfile({ user, profile: merged(read.profile, placeOf(exchange).profile) }),
    async store() {
      const { profile: before, revision: expectedRevision } = placeOf(exchange)
      const after = merged(read.profile, before)
      const { provider, personal, ...parts } = after
      const answer = await sendAs(exchange, {
        type: 'StoreProfile',
        user,
        expectedRevision,
        ...parts,
      })
      if (answer.outcome === 'refused') return retryOrThrow(answer)
      const headers = { ETag: etagOf(after), ...warningHeader(read.warnings) }
      return new Response(null, { status: before ? 200 : 201, headers })
    },
  }
}

/** What a document cannot say is kept. Under a suspension, its `Status` is the provider's word. */
function merged(put: Profile, before: Profile | undefined): Profile {
  const { settings, disabled } = before?.organisation ?? {}
  const echoesSuspension = before?.provider?.suspended && put.organisation?.disabled
  const organisation = { ...put.organisation, settings, ...(echoesSuspension && { disabled }) }
  return copy({ ...before, ...put, organisation })
}

async function remove(exchange: UserExchange): Promise<Response | undefined> {
  const { user, index, revision: expectedRevision } = placeOf(exchange)
  const answer = await sendAs(exchange, { type: 'DeleteProfile', user, index, expectedRevision })
  return answer.outcome === 'accepted' ? new Response(null) : retryOrThrow(answer)
}

function retryOrThrow(answer: Refused): undefined {
  if (answer.code === 'version-conflict' || answer.code === 'unknown-profile') return undefined
  throw answer.code === 'not-authorised' ? refusal(answer) : constraintFailure(answer.message)
}
