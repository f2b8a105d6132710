$schema: "https://json-schema.org/draft/2020-12/schema"
description: model.json, format versions 1 to 3. docs/formats.md explains it.
type: object
required: [format, format_version, models]
properties:
  models:
    type: array
    minItems: 1
    items:
      type: object
      required: [mark, shape, source, family, function]
      additionalProperties: false
      properties:
        mark: {type: string}
        shape: {enum: ["", sharp, broad]}
        source: {enum: [labels, built-in, fixed]}
        family:
          type: object
          required: [constraint, loss, transform, peak_rule, complexity]
          additionalProperties: false
          properties:
            constraint: {enum: [updown, none]}
            loss: {enum: [poisson, gaussian, negbin]}
            transform: {enum: [none, anscombe]}
            peak_rule: {enum: [remove, join, ignore, maxjump]}
            complexity: {enum: [linear, oracle]}
        function: &linear
          type: object
          required: [intercept, weights, ranges]
          properties:
            intercept: {type: number}
            weights:
              type: object
              additionalProperties: {type: number}
              propertyNames:
                pattern: '^(log_(mean|cv|runs_per_base)|n\.(identity|sqrt|log|loglog|square)|(data|residual|diff) (orig|abs|square)\.(identity|sqrt|log|loglog|square)\.(sum|mean|sd|quantile\.(0|25|50|75|100)%))$'
            ranges:
              type: object
              additionalProperties: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
            offsets:
              type: object
              additionalProperties: {type: number}
        background: {type: boolean}
        selection: {enum: [expert, fdr]}
        reason: {type: string}
        domain_fold: {type: [number, "null"], exclusiveMinimum: 1}
        cutoff:
          anyOf: [{type: "null"}, *linear]
        sureness:
          anyOf: [{type: "null"}, *linear]
        training: {type: object}
        notes:
          type: array
          items:
            type: object
            required: [text, cure]
            additionalProperties: {type: string}
