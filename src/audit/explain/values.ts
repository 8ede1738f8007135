import { levelKeyOf, valuesOf } from '../../domain/configuration/merge.js'
import type { Source } from '../../domain/events/regroup-values.js'
import type { Author } from './authors.js'
import type { RegroupRecord } from './records.js'

/** One value of the temporary group's configuration, and where it came from. */
export interface ExplainedValue extends Omit<Source, 'settings'> {
  /** A path such as `services.mcptt.protectMedia`. */
  readonly setting: string
  readonly value: unknown
  /** Who wrote the source. Absent for a default, and where only a missing log could say. */
  readonly author?: Author
  /** Who gave a group this value, if that was before the version that `author` stored. */
  readonly setBy?: Author
  /** The place in `amendments`, from 1, of the one that set it. */
  readonly amendment?: number
  /** The values that amendments replaced, from the formation's on. */
  readonly earlier?: readonly ExplainedValue[]
}

/** Priority and protection come first. `sides` are all the systems' records on the regroup. */
export function valuesIn(record: RegroupRecord, sides: readonly RegroupRecord[]): ExplainedValue[] {
  if (!record.merged) return []
  const values = valuesOf(record.merged.configuration)
  const isLevel = ({ setting }: ExplainedValue): number => (levelKeyOf(setting) ? 1 : 0)
  return record.merged.sources
    .flatMap(({ settings, ...origin }) =>
      settings.map((setting) => ({
        setting,
        value: values.get(setting),
        ...origin,
        ...authorsOf(setting, origin, record, sides),
      })),
    )
    .map((value) => asAmended(value, record))
    .sort((a, b) => isLevel(b) - isLevel(a) || (a.setting < b.setting ? -1 : 1))
}

function asAmended(formed: ExplainedValue, { regroup }: RegroupRecord): ExplainedValue {
  const { setting } = formed
  const { system, primary, amendments = [] } = regroup
  const later = amendments.flatMap(({ changes, by, at, revision }, index): ExplainedValue[] => {
    const change = changes.find((one) => one.setting === setting)
    const origin = primary
      ? ({ source: 'primary' } as const)
      : ({ source: 'request', author: { by, system, at, revision } } as const)
    return change
      ? [{ setting, value: change.to, ...origin, rule: 'requested', amendment: index + 1 }]
      : []
  })
  const last = later.pop()
  return last ? { ...last, earlier: [formed, ...later] } : formed
}

function authorsOf(
  setting: string,
  { source, group, version }: Omit<Source, 'settings'>,
  { regroup: { system, steps, request, requester } }: RegroupRecord,
  sides: readonly RegroupRecord[],
): Pick<ExplainedValue, 'author' | 'setBy'> {
  if (source === 'default' || source === 'primary') return {}
  const saver = request.savedTemplate?.by
  if (source === 'template' && saver) return { author: { by: saver, system } }
  if (source !== 'group') {
    const [asked] = steps
    return {
      author: asked && {
        by: requester ?? asked.by,
        system,
        at: asked.at,
        revision: asked.revision,
      },
    }
  }
  const authorship = sides.map(({ authors }) => authors.get(`${group} ${version}`)).find(Boolean)
  if (!authorship) return {}
  const setBy = authorship.changers.get(setting) ?? authorship.creator
  return {
    author: authorship.storer,
    setBy: setBy.revision === authorship.storer.revision ? undefined : setBy,
  }
}
