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
    .sort((a, b) => isLevel(b) - isLevel(a) || (a.setting < b.setting ? -1 : 1))
}

function authorsOf(
  setting: string,
  { source, group, version }: Omit<Source, 'settings'>,
  { regroup: { system, steps, request } }: RegroupRecord,
  sides: readonly RegroupRecord[],
): Pick<ExplainedValue, 'author' | 'setBy'> {
  if (source === 'default' || source === 'primary') return {}
  const saver = request.savedTemplate?.by
  if (source === 'template' && saver) return { author: { by: saver, system } }
  if (source !== 'group') {
    const [asked] = steps
    return { author: asked && { by: asked.by, system, at: asked.at, revision: asked.revision } }
  }
  const authorship = sides.map(({ authors }) => authors.get(`${group} ${version}`)).find(Boolean)
  if (!authorship) return {}
  const setBy = authorship.changers.get(setting) ?? authorship.creator
  return { author: authorship.storer, setBy: setBy === authorship.storer ? undefined : setBy }
}
