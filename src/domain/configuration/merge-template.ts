import { decodeOrThrow } from '../codec/decode.js'
import { type Configuration, ConfigurationInput, Template, withDefaults } from './configuration.js'
import { type MergedValue, explainMerge as mergedValues, merge } from './merge.js'

/**
 * Merges a template into a configuration by TS 23.280 A.X: the higher priority wins, the lower
 * security wins, and any other value of the template replaces the configuration's. The result has
 * only the services that the configuration had. Throws `invalid-input` for a misspelt field.
 */
export function mergeTemplate(
  template: Template,
  configuration: ConfigurationInput,
): Configuration {
  return merge(...decoded(template, configuration))
}

/** Each value that `mergeTemplate` gives, with the side that it came from and the rule that chose it. */
export function explainMerge(
  template: Template,
  configuration: ConfigurationInput,
): readonly MergedValue[] {
  return mergedValues(...decoded(template, configuration))
}

function decoded(template: unknown, configuration: unknown): [Template, Configuration] {
  return [
    decodeOrThrow(Template, template, 'the template'),
    withDefaults(decodeOrThrow(ConfigurationInput, configuration, 'the configuration')),
  ]
}
