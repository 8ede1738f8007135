// GET, PUT and DELETE of a group document (RFC 4825 7), each under its conditions.
import { same } from '../../../domain/codec/json.js'
import type { GroupView } from '../../../projections/views/groups.js'
import { type GroupDocument, type ImportedGroup, importGroup } from '../../xml/document.js'
import { readGroupDocument } from '../../xml/read.js'
import { readBody } from '../body.js'
import type { UserExchange } from '../endpoint.js'
import { HttpError, noSuchGroup, problem, refusal, unavailable } from '../problems.js'
import { sendAs } from '../send.js'
import { mustSee, ownPart } from '../visibility.js'
import {
  type Address,
  addressOf,
  documentResponse,
  documentType,
  etagOf,
  isTemporary,
  regroupedMark,
} from './document.js'
import { constraintFailure, mustBeUsable, notUnique, warningHeader } from './errors.js'

export function getDocument(exchange: UserExchange): Response {
  const view = mustSee(exchange, addressOf(exchange).group)
  mustMeetConditions(exchange.request, etagOf(exchange, view))
  return documentResponse(exchange, view, true)
}

export async function putDocument(exchange: UserExchange): Promise<Response> {
  const body = await readBody(exchange, documentType)
  const document = mustBeUsable(readGroupDocument(body, { utf8Only: true }))
  return retryOnConflict(() => store(exchange, document))
}

async function store(
  exchange: UserExchange,
  document: GroupDocument,
): Promise<Response | undefined> {
  const { system, request } = exchange
  const address = addressOf(exchange)
  const view = system.group(address.group)
  mustMeetConditions(request, view && etagOf(exchange, view))
  const documentName = nameToStore(exchange, address, document.group)
  mustKeepMarks(exchange, view, document)

  const { members: before, revision, ...policy } = (view && system.definition(view.group)) ?? {}
  const { fields, warnings } = mustBeUsable(importGroup(document, { membersIfOmitted: before }))
  const mayRegroup = new Map(before?.map((member) => [member.user, member.mayRegroup]))
  const answer = await sendAs(exchange, {
    ...(view
      ? { type: 'SyncGroup', expectedRevision: revision, ...policy }
      : { type: 'CreateGroup', documentName }),
    ...fields,
    members: fields.members.map((one) => ({ ...one, mayRegroup: mayRegroup.get(one.user) })),
    rules: fields.rules.length > 0 ? fields.rules : undefined,
  })

  if (answer.outcome === 'accepted') {
    const headers = { ...etagIfStillAsPut(exchange, fields), ...warningHeader(warnings) }
    return new Response(null, { status: view ? 200 : 201, headers })
  }
  if (answer.code === 'version-conflict') return undefined
  if (answer.code === 'group-id-in-use') {
    if (system.group(fields.group)) return undefined
    throw notUnique(answer.message) // A regroup that is forming has reserved it.
  }
  throw answer.code === 'not-authorised' ? refusal(answer) : constraintFailure(answer.message)
}

/** A GET of the same path must give this group back (RFC 4825 7.1). */
function nameToStore(
  { system }: UserExchange,
  address: Address,
  group: string,
): string | undefined {
  if (address.group === group) return undefined
  if (address.documentName === undefined || system.group(address.group)) {
    throw constraintFailure(`The document describes ${group}, and the path another group.`)
  }
  if (system.group(group)) throw notUnique(`${group} has a document at another path.`)
  return address.documentName
}

/** TS 24.481 7.2.12. A new document's mark is another server's, and is dropped with a warning. */
function mustKeepMarks(
  exchange: UserExchange,
  view: GroupView | undefined,
  { temporary, regrouped }: GroupDocument,
): void {
  if (temporary ?? (view && isTemporary(view))) {
    throw constraintFailure('A temporary group is formed by GMOP, and cannot be edited.')
  }
  if (view && !same(regrouped, regroupedMark(exchange, view))) {
    throw constraintFailure('An edit may not add, change or remove <on-network-regrouped>.')
  }
}

/** With the tag of a later writer's version, the caller's next If-Match would overwrite it. */
function etagIfStillAsPut(exchange: UserExchange, put: ImportedGroup['fields']): { ETag?: string } {
  const view = exchange.system.group(put.group)
  const { members = [], rules = [] } = exchange.system.definition(put.group) ?? {}
  const entries = new Map(put.members.map(({ mayRegroup, ...entry }) => [entry.user, entry]))
  const isAsPut =
    same(
      [view?.configuration, rules, members.length],
      [put.configuration, put.rules, entries.size],
    ) && members.every(({ mayRegroup, ...entry }) => same(entry, entries.get(entry.user)))
  return view && isAsPut ? { ETag: etagOf(exchange, view) } : {}
}

/** Deleting a temporary group's document is its teardown (TS 24.481 6.3.15). */
export function deleteDocument(exchange: UserExchange): Promise<Response> {
  return retryOnConflict(async () => {
    const view = mustSee(exchange, addressOf(exchange).group)
    mustMeetConditions(exchange.request, etagOf(exchange, view))
    const { group, regroup } = view
    const answer = await sendAs(
      exchange,
      isTemporary(view)
        ? { type: 'RequestTeardown', group, expectedRegroupId: regroup?.regroupId }
        : { type: 'DeleteGroup', group, expectedRevision: ownPart(exchange, group)?.revision },
    )
    if (answer.outcome === 'accepted') {
      const now = exchange.system.group(group)?.regroup
      const waitsForCall = now?.regroupId === regroup?.regroupId && now?.status === 'draining'
      return new Response(null, { status: waitsForCall ? 202 : 200 })
    }
    switch (answer.code) {
      case 'version-conflict':
      case 'group-is-temporary':
      case 'not-temporary':
        return undefined
      case 'unknown-group':
        throw noSuchGroup()
      case 'already-regrouped':
        throw constraintFailure(answer.message)
      default:
        throw refusal(answer, 403)
    }
  })
}

/** RFC 9110 13. `etag` is undefined where there is no document. */
function mustMeetConditions({ headers, method }: Request, etag: string | undefined): void {
  const [ifMatch, ifNoneMatch] = ['If-Match', 'If-None-Match'].map((name) =>
    headers
      .get(name)
      ?.split(',')
      .map((tag) => tag.trim()),
  )
  const holds = (tag: string): boolean => etag !== undefined && (tag === '*' || tag === etag)
  if (ifMatch && !ifMatch.some(holds)) throw failed('If-Match')
  if (etag === undefined || !ifNoneMatch?.some((tag) => holds(tag.replace(/^W\//, '')))) return
  if (method !== 'GET' && method !== 'HEAD') throw failed('If-None-Match')
  throw new HttpError(new Response(null, { status: 304, headers: { ETag: etag } }))
}

function failed(header: string): HttpError {
  return problem(412, 'precondition-failed', `The condition in ${header} does not hold.`)
}

const maxAttempts = 16

/**
 * A write names the state that its conditions were checked on, and the system refuses it if another
 * writer came first. `attempt` then gives undefined, and everything is checked again.
 */
async function retryOnConflict(attempt: () => Promise<Response | undefined>): Promise<Response> {
  for (let count = 0; count < maxAttempts; count++) {
    const response = await attempt()
    if (response) return response
  }
  throw unavailable('contention', 'Others keep changing the document. Nothing was changed.')
}
