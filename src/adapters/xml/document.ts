import * as E from 'fp-ts/lib/Either.js'
import type { Configuration } from '../../domain/configuration/configuration.js'
import type { Member, Rule } from '../../domain/configuration/policy.js'
import type { RegroupedMark, TemporaryMark } from './marks.js'
import type { DocumentProblem, DocumentWarning } from './syntax/problem.js'

/** A group document of TS 24.481 7.2, as plain JSON. */
export interface GroupDocument {
  readonly group: string
  readonly members: readonly Member[]
  /** The document has no `list`. `members` is then empty, but the group may not be. */
  readonly membersOmitted?: boolean
  readonly configuration: Configuration
  readonly rules: readonly Rule[]
  readonly temporary?: TemporaryMark
  readonly regrouped?: RegroupedMark
  readonly warnings: readonly DocumentWarning[]
}

/** What a document gives to a `CreateGroup` or `SyncGroup` command. */
export interface ImportedGroup {
  readonly fields: Pick<GroupDocument, 'group' | 'members' | 'configuration' | 'rules'>
  /** The document's own warnings, and those of importing it. */
  readonly warnings: readonly DocumentWarning[]
}

/**
 * Turns a document into the fields of a `CreateGroup` or `SyncGroup` command. A document without a
 * list is refused unless `membersIfOmitted` says whom to take: a sync would remove every member.
 */
export function importGroup(
  document: GroupDocument,
  { membersIfOmitted }: { readonly membersIfOmitted?: readonly Member[] } = {},
): E.Either<DocumentProblem, ImportedGroup> {
  const { group, configuration, rules, temporary, regrouped } = document
  if (temporary) {
    const message = `${group} is a temporary group. Import its constituents, and regroup them.`
    return E.left({ code: 'temporary-group', message })
  }
  const members = document.membersOmitted ? membersIfOmitted : document.members
  if (!members) {
    const message = `The document of ${group} has no <list>, so its members are not known. An empty group has <list/>.`
    return E.left({ code: 'no-member-list', message })
  }
  const warnings = [...document.warnings]
  if (regrouped) {
    const message = `${group} is marked as regrouped elsewhere, and is taken as an ordinary group.`
    warnings.push({ code: 'regrouped', message })
  }
  return E.right({ fields: { group, members, configuration, rules }, warnings })
}
