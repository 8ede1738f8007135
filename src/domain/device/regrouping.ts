// The client's steps of a regroup: TS 23.280 10.2.4.1 steps 7 to 10, and 10.2.4.2 steps 16 to 19.
import { type Configuration, onlyServices } from '../configuration/configuration.js'
import { merge } from '../configuration/merge.js'
import type { RegroupRef } from '../events/regroup-values.js'
import type { Handset, Joined, Word } from './handset.js'
import type { InputOf } from './inputs.js'

/** Ended regroups of other groups, remembered so that a late notify cannot bring one back. */
const maxEnded = 1000

export function join(handset: Handset, notify: InputOf<'RegroupNotify'>): Handset {
  const { regroupId, temporaryGroup, revision } = notify
  const known = handset.regroups.find((regroup) => regroup.regroupId === regroupId)
  if (revision < newestOf(regroupId, handset)) return handset
  const brought = configurationFrom(notify, handset)
  const keptFrom = known && !brought ? (known.keptFrom ?? known.revision ?? 0) : undefined
  const kept = (keptFrom ?? 0) < (handset.restoredAt ?? 0) ? undefined : known?.configuration
  const joined: Joined = {
    regroupId,
    temporaryGroup,
    revision,
    securityLowered:
      notify.securityLowered || (known?.securityLowered === true && !notify.configuration),
    services: notify.services,
    configuration: brought ?? kept,
    ...(!brought && kept && { keptFrom }),
    groupMasterKeyId: notify.groupMasterKeyId,
  }
  const regroups = [...handset.regroups.filter((regroup) => regroup !== known), joined]
  return hear({ ...handset, regroups }, notify, { revision, regroupId })
}

/** The groups of a regroup change, so no one group's word can say how new a message is. */
function newestOf(regroupId: string, handset: Handset): number {
  const known = handset.regroups.find((regroup) => regroup.regroupId === regroupId)
  const heard =
    known?.revision ??
    Math.max(
      -1,
      ...Object.values(handset.words).map((word) =>
        word.regroupId === regroupId ? word.revision : -1,
      ),
    )
  return Math.max(heard, leftAt(regroupId, handset))
}

export function leftAt(regroupId: string, { left }: Handset): number {
  return left?.find(([id]) => id === regroupId)?.[1] ?? -1
}

/** TS 23.280 10.4.4.3 steps 6 and 9 */
export function leave(handset: Handset, notify: InputOf<'TeardownNotify'>): Handset {
  const { regroupId, revision } = notify
  const last = [regroupId, Math.max(revision, leftAt(regroupId, handset))] as const
  const left = [last, ...(handset.left ?? []).filter(([id]) => id !== regroupId)]
    .sort(([, a], [, b]) => b - a)
    .slice(0, maxEnded)
  return hear({ ...handset, left }, notify, { revision })
}

/** It has missed messages, and so some teardowns. */
export function catchUp(
  handset: Handset,
  { revision, regroups }: InputOf<'PresentNotify'>,
): Handset {
  if (revision < (handset.present?.revision ?? 0)) return handset
  return withWords({ ...handset, present: { revision, regroups } }, { ...handset.words })
}

/** Steps 9 and 10. The ID alone is not enough: the answer may be for its earlier or later use, or older than a notify. */
export function storeTemporary(
  handset: Handset,
  fetched: InputOf<'ConfigurationFetched'>,
): Handset {
  const { regroupId, configuration } = fetched
  const regroups = handset.regroups.map((regroup) =>
    regroup.regroupId === regroupId
      ? { ...regroup, configuration: regroup.configuration ?? configuration }
      : regroup,
  )
  return { ...handset, regroups }
}

/** Step 7. A template was completed for one version of one group, and is wrong on any other. */
function configurationFrom(
  { template, configuration, constituent, baseVersion, services }: InputOf<'RegroupNotify'>,
  { groups }: Handset,
): Configuration | undefined {
  const base = groups[constituent]?.stored
  if (!template || base?.version !== baseVersion) return configuration
  return onlyServices(merge(template, base.configuration), services)
}

/** For each constituent the higher revision wins, so neither order nor repeats matter. */
function hear(handset: Handset, regroup: RegroupRef, word: Word): Handset {
  const words = { ...handset.words }
  // A group that is no longer listed was taken out by an amendment.
  const { revision } = word
  for (const [group, old] of Object.entries(words)) {
    if (
      old.regroupId === regroup.regroupId &&
      old.revision < revision &&
      !groupsOf(regroup).includes(group)
    )
      words[group] = { revision: old.revision + 1 }
  }
  for (const group of groupsOf(regroup)) {
    if (word.revision > (words[group]?.revision ?? -1)) words[group] = word
  }
  return withWords(handset, words)
}

/** A user regroup has no constituents, and stands for itself. */
function groupsOf({ groups, temporaryGroup }: RegroupRef): readonly string[] {
  return groups.length > 0 ? groups : [temporaryGroup]
}

function withWords(handset: Handset, words: Record<string, Word>): Handset {
  const { present } = handset
  for (const [group, { revision, regroupId }] of Object.entries(words)) {
    if (!present || regroupId === undefined || revision >= present.revision) continue
    const isLive = present.regroups.some(
      (one) => one.regroupId === regroupId && groupsOf(one).includes(group),
    )
    if (!isLive) words[group] = { revision }
  }
  const ended = Object.entries(words)
    .filter(([group, { regroupId }]) => regroupId === undefined && !handset.groups[group])
    .sort(([, a], [, b]) => b.revision - a.revision)
  for (const [group] of ended.slice(maxEnded)) delete words[group]

  const live = new Set(Object.values(words).map(({ regroupId }) => regroupId))
  const regroups = handset.regroups.filter(({ regroupId }) => live.has(regroupId))
  return { ...handset, words, regroups }
}
