// The application usage of group documents (TS 24.481 7.2).
import { same } from '../../../domain/codec/json.js'
import { respell } from '../../../domain/codec/respell.js'
import { findUri } from '../../../domain/codec/same-uri.js'
import { Rule } from '../../../domain/configuration/policy.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { GroupView } from '../../../projections/views/groups.js'
import { type GroupDocument, type ImportedGroup, importGroup } from '../../xml/document.js'
import { readGroupDocument } from '../../xml/read.js'
import { ns } from '../../xml/syntax/element.js'
import { writeGroupDocument } from '../../xml/write.js'
import type { UserExchange } from '../endpoint.js'
import { noSuchGroup, refusal } from '../problems.js'
import { sendAs } from '../send.js'
import { mustSee, ownPart, visibleGroup } from '../visibility.js'
import {
  type Address,
  addressOf,
  documentText,
  documentType,
  etagOf,
  isTemporary,
  regroupedMark,
} from './document.js'
import { constraintFailure, idIsTaken, mustBeUsable, warningHeader } from './errors.js'
import type { Asker, Draft, Usage, XcapDocument } from './usage.js'

export const groupUsage = {
  auid: 'org.openmobilealliance.groups',
  summary: "A group's document",
  mediaType: documentType,
  namespaces: { '': ns.ls, mcpttgi: ns.gi, rl: ns.rl, cp: ns.cp, oxe: ns.oxe, gmop: ns.gmop },
  paths: {
    Global: 'global/byGroupID/{group}',
    ByGroup: 'global/byGroup/{group}',
    User: 'users/{user}/{document}',
  },
  find,
  awaited(asker) {
    const { group, documentName } = addressOf(asker)
    return documentName === undefined ? [group] : [group, documentName]
  },
  missing: noSuchGroup,
  writing: { access: 'administrator', draft, remove },
} satisfies Usage

function find(asker: Asker): XcapDocument | undefined {
  const view = visibleGroup(asker, addressOf(asker).group)
  if (!view) return undefined
  const { group, regroup } = view
  const showsRegroup = isTemporary(view) || regroupedMark(asker, view) !== undefined
  return {
    etag: etagOf(asker, view),
    about: regroup ? [group, regroup.temporaryGroup, ...regroup.groups] : [group],
    regroupId: showsRegroup && rulesOf(regroup).tellsMembers ? regroup?.regroupId : undefined,
    text: () => documentText(asker, view, true),
  }
}

function draft(exchange: UserExchange, xml: Uint8Array | string): Draft {
  const document = asStored(exchange, mustBeUsable(readGroupDocument(xml, { utf8Only: true })))
  return {
    preview() {
      const view = mustSee(exchange, addressOf(exchange).group)
      mustKeepMarks(exchange, view, document)
      if (!document.membersOmitted) {
        // Members who stay keep their order, and new ones follow.
        const before = exchange.system.definition(view.group)?.members ?? []
        const places = new Map(before.map(({ user }, place) => [user, place]))
        const placeOf = ({ user }: { user: string }): number => places.get(user) ?? places.size
        const members = document.members.toSorted((a, b) => placeOf(a) - placeOf(b))
        return writeGroupDocument({ ...document, members })
      }
      return documentText(exchange, view, true)
    },
    store: () => store(exchange, document),
  }
}

/** The document with its IDs spelled as they are stored, so that it can be compared with what is. */
function asStored({ system }: UserExchange, document: GroupDocument): GroupDocument {
  const group = system.storedId(document.group)
  const present = system.definition(group)?.members.map(({ user }) => user)
  const spell = (user: string): string => findUri(present, user) ?? system.storedId(user)
  const members = document.members.map((member) => ({ ...member, user: spell(member.user) }))
  const rules = document.rules.map((rule) => respell(Rule, rule, spell))
  return { ...document, group, members, rules }
}

async function store(
  exchange: UserExchange,
  document: GroupDocument,
): Promise<Response | undefined> {
  const { system } = exchange
  const address = addressOf(exchange)
  const view = system.group(address.group)
  const documentName = nameToStore(exchange, address, document.group)
  const { members: before, revision, ...policy } = (view && system.definition(view.group)) ?? {}
  const isRepeat = isRepeatOfCreation(exchange, view, document)
  if (!isRepeat) mustKeepMarks(exchange, view, document)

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
    // A mark that an edit has kept is our own.
    const told = view && !isRepeat ? warnings.filter(({ code }) => code !== 'regrouped') : warnings
    const headers = { ...etagIfStillAsPut(exchange, fields), ...warningHeader(told) }
    return new Response(null, { status: view ? 200 : 201, headers })
  }
  if (answer.code === 'version-conflict') return undefined
  if (answer.code === 'group-id-in-use') {
    if (system.group(fields.group)) return undefined
    throw idIsTaken(exchange, fields.group, answer.message) // A regroup that is forming has reserved it.
  }
  throw answer.code === 'not-authorised' ? refusal(answer) : constraintFailure(answer.message)
}

/** A GET of the same path must give this group back (RFC 4825 7.1). */
function nameToStore(exchange: UserExchange, address: Address, group: string): string | undefined {
  const { system } = exchange
  if (address.group === group) return undefined
  if (address.documentName === undefined || system.group(address.group)) {
    throw constraintFailure(`The document describes ${group}, and the path another group.`)
  }
  if (system.group(group))
    throw idIsTaken(exchange, group, `${group} has a document at another path.`)
  return address.documentName
}

/** Another server's mark was dropped when the group was made, and is dropped again. */
function isRepeatOfCreation(
  exchange: UserExchange,
  view: GroupView | undefined,
  document: GroupDocument,
): boolean {
  const isUnmarked = view && !isTemporary(view) && !regroupedMark(exchange, view)
  return !!isUnmarked && !!document.regrouped && !document.temporary && isAsPut(exchange, document)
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
  return view && isAsPut(exchange, put) ? { ETag: etagOf(exchange, view) } : {}
}

function isAsPut({ system }: UserExchange, put: ImportedGroup['fields']): boolean {
  const { members = [], rules = [] } = system.definition(put.group) ?? {}
  const entries = new Map(put.members.map(({ mayRegroup, ...entry }) => [entry.user, entry]))
  return (
    same(
      [system.group(put.group)?.configuration, rules, members.length],
      [put.configuration, put.rules, entries.size],
    ) && members.every(({ mayRegroup, ...entry }) => same(entry, entries.get(entry.user)))
  )
}

/** Deleting a temporary group's document is its teardown (TS 24.481 6.3.15). */
async function remove(exchange: UserExchange): Promise<Response | undefined> {
  const view = mustSee(exchange, addressOf(exchange).group)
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
}
