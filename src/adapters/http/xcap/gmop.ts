// Group management operations, posted to a document's path (TS 24.481 6.3.14).
import { domainOf } from '../../../domain/codec/ids.js'
import { sameUri } from '../../../domain/codec/same-uri.js'
import type { CommandOf } from '../../../domain/commands/types.js'
import { type Template, securityFlags } from '../../../domain/configuration/configuration.js'
import type { RefusalCode, Refused } from '../../../domain/events/answers.js'
import {
  type RegroupCreation,
  gmopType,
  readGmopRequest,
  writeRegroupCreationResponse,
} from '../../xml/gmop.js'
import type { DocumentWarning } from '../../xml/syntax/problem.js'
import { mustBeWorthReading, readBody } from '../body.js'
import type { UserExchange } from '../endpoint.js'
import { type HttpError, forbidden, problem, refusal } from '../problems.js'
import { idempotencyKey, sendAs } from '../send.js'
import { mustSee, visibleGroup } from '../visibility.js'
import { type Address, addressOf, documentResponse, etagOf } from './document.js'
import { constraintFailure, idIsTaken, mustBeUsable, warningHeader } from './errors.js'
import { rightTakenAway } from './temporary-rules.js'

export async function postOperation(exchange: UserExchange): Promise<Response> {
  addressOf(exchange) // Another user's tree is refused before the body is read.
  const body = await readBody(exchange, gmopType)
  mustBeWorthReading(exchange, body)
  const request = mustBeUsable(readGmopRequest(body, { utf8Only: true }))
  const address = addressOf(exchange)
  switch (request.operation) {
    case 'get-excluding-memberlist':
      return documentResponse(exchange, mustSee(exchange, address.group), false)
    case 'group-regroup-creation':
      return createRegroup(exchange, address, request)
    case 'group-regroup-check':
    case 'group-regroup-notification':
      throw forbidden('Only the server that forms a regroup may check or mark its groups.')
    case 'unknown':
      throw problem(
        400,
        'unknown-operation',
        `<${request.name}> is not an operation of this server.`,
      )
  }
}

async function createRegroup(
  exchange: UserExchange,
  address: Address,
  creation: RegroupCreation & { readonly warnings: readonly DocumentWarning[] },
): Promise<Response> {
  const { groups, temporaryGroup } = creation
  if (new Set(groups.map((group) => exchange.system.storedId(group))).size < groups.length)
    throw constraintFailure('A constituent is repeated.')
  const documentName = nameFor(exchange, address, creation)
  const { fields, warnings } = requestedSettings(creation)
  const ofRules = rulesetWarnings(exchange, creation)
  const id = idempotencyKey(exchange)
  const command = { type: 'RequestRegroup', id, groups, temporaryGroup, documentName, ...fields }
  const answer = await sendAs(exchange, command)
  if (answer.outcome === 'refused') throw failureOf(exchange, answer, temporaryGroup)

  const group = answer.temporaryGroup ?? ''
  const view = exchange.system.group(group)
  if (!view || view.regroup?.regroupId !== answer.regroupId) {
    throw problem(410, 'regroup-ended', `${group} was formed, and has ended since.`)
  }
  const etag = etagOf(exchange, view)
  const all = [...(answer.warnings ?? []), ...warnings, ...ofRules, ...creation.warnings]
  const headers = {
    'Content-Type': gmopType,
    ETag: etag,
    // Relative, because the handler may be mounted anywhere.
    Location: `../../global/byGroupID/${encodeURIComponent(group)}`,
    ...warningHeader(all),
  }
  return new Response(writeRegroupCreationResponse(etag, all), { headers })
}

/** The path must lead to the new group afterwards, since a DELETE of it is the teardown. */
function nameFor(
  exchange: UserExchange,
  { group, documentName }: Address,
  { temporaryGroup }: RegroupCreation,
): string | undefined {
  if (documentName === undefined) {
    throw problem(400, 'unknown-operation', 'A creation goes to users/{user}/{document}.')
  }
  const { domain } = exchange.system.settings
  if (temporaryGroup !== undefined && domainOf(temporaryGroup) !== domain) {
    throw idIsTaken(exchange, temporaryGroup, `${temporaryGroup} is outside the domain ${domain}.`)
  }
  const there = visibleGroup(exchange, group)
  // A repeat of a creation finds its own group there.
  const mayBeRepeat = temporaryGroup === undefined && idempotencyKey(exchange) !== undefined
  const isOwn = there?.regroup?.temporaryGroup === group && mayBeRepeat
  if (there && !sameUri(group, temporaryGroup ?? '') && !isOwn) {
    throw constraintFailure(`The path is that of ${group}. Choose another document name.`)
  }
  return documentName
}

const faultsOfTheBody: readonly RefusalCode[] = [
  'invalid-command',
  'invalid-configuration',
  'too-few-groups',
  'no-local-group',
  'no-common-service',
  'service-not-common',
  'request-not-met',
  'key-in-use',
]

function failureOf(exchange: UserExchange, answer: Refused, id = ''): HttpError {
  const { code, message } = answer
  if (code === 'group-id-in-use') return idIsTaken(exchange, id, message)
  if (code === 'key-id-required') {
    return constraintFailure(
      'Settings beyond name, priority, security and services need a key, and the pool has none free.',
    )
  }
  if (faultsOfTheBody.includes(code)) return constraintFailure(message)
  const hasOwnStatus = code === 'partner-unreachable' || code === 'command-id-reused'
  return hasOwnStatus ? refusal(answer) : refusal(answer, 403)
}

interface Note {
  readonly code: string
  readonly message: string
}

/** Members keep their own groups' rights. Whoever meant to take one away must not believe it gone. */
function rulesetWarnings(exchange: UserExchange, { groups, rules }: RegroupCreation): Note[] {
  if (!rules?.length) return []
  const message = 'The ruleset is not applied: each member keeps the rights of their own group.'
  const right = rightTakenAway(exchange, groups, rules)
  if (right) throw constraintFailure(`${message} So it cannot deny ${right}.`)
  return [{ code: 'ruleset-not-applied', message }]
}

interface Requested {
  readonly fields: Partial<CommandOf<'RequestRegroup'>>
  readonly warnings: readonly Note[]
}

const levelsDiffer: Note = {
  code: 'levels-differ',
  message: 'All services get the highest priority and the strongest protection that were stated.',
}
const extensionsDropped: Note = {
  code: 'not-kept',
  message: 'Elements and attributes that are no settings here are not kept.',
}

/** `enablers` says which parts of MCData the list of services names. */
const plainSettings: readonly string[] = ['priority', ...securityFlags, 'enablers']

/**
 * GMOP carries no key identifier, so a template takes one from the pool. Neither a name nor an
 * element that we do not know makes a template, whose merge could undo the protection asked for.
 */
function requestedSettings({ template, services }: RegroupCreation): Requested {
  const { name, extensions, ...settings } = template
  if (!isPlain(settings)) return { fields: { services, template, keyFromPool: true }, warnings: [] }

  const levels = Object.values(template.services ?? {})
  const priorities = levels.flatMap(({ priority }) => priority ?? [])
  const media = levels.flatMap(({ protectMedia }) => protectMedia ?? [])
  const control = levels.flatMap(({ protectControl }) => protectControl ?? [])
  // A plain request has one level for all services. None gets less than was stated for it.
  const security = { protectMedia: strongest(media), protectControl: strongest(control) }
  const differ = [priorities, media, control].some((stated) => new Set<unknown>(stated).size > 1)
  return {
    fields: {
      services,
      name: name || undefined,
      priority: priorities.length > 0 ? Math.max(...priorities) : undefined,
      security: media.length + control.length > 0 ? security : undefined,
    },
    warnings: [...(differ ? [levelsDiffer] : []), ...(extensions ? [extensionsDropped] : [])],
  }
}

function isPlain({ services = {}, ...others }: Template): boolean {
  const stated = Object.values(services).flatMap((settings) => Object.keys(settings))
  return Object.keys(others).length === 0 && stated.every((name) => plainSettings.includes(name))
}

function strongest(flags: readonly boolean[]): boolean | undefined {
  return flags.length > 0 ? flags.includes(true) : undefined
}
