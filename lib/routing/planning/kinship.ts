import type { ModelCatalog } from '../../binding/model-catalog.js';
import { resolvesChildren } from '../../binding/model-conventions.js';
import { isModel, type Model, parameterNamesFor } from '../../common/model.js';
import { hasKeySuffix, Likeness, likeness } from '../../common/naming.js';
import { prototypeChain } from '../../common/objects.js';
import type { Key } from '../transports/key.js';
import { isAnothers } from './key-likeness.js';
import type { KeyedBinding } from './plan.js';

/** What a parameter's name, and the segment before it, say about the records that come after it. */
export class Kinship {
  constructor(
    /** The models that the application is known to have. */
    readonly models: readonly Model[],
    private readonly catalog: ModelCatalog,
  ) {}

  /** Whether it is plainly the key of another model, which is no base class or subclass of this one. */
  namesAnother(key: Key, model: Model): boolean {
    const neighbours = [...(this.catalog.source(model)?.data?.neighbours() ?? [])];
    const others = [...this.models, ...neighbours.map((each) => each.type ?? each)].filter(
      (other) => !prototypeChain(other).includes(model) && !prototypeChain(model).includes(other),
    );
    return isAnothers(key, model, others);
  }

  /** Whether its model has `resolveChildRouteBinding`, and so may be the parent of anything. */
  namesParent(key: Key): boolean {
    return this.models.some((model) => resolvesChildren(model) && standsFor(key, model.name));
  }

  /** Whether it is called just what a model is that an adapter sees next to the binding's. */
  namesRelative({ name }: Key, binding: KeyedBinding): boolean {
    return this.modelsOf(binding)
      .flatMap((model) => this.catalog.source(model)?.relatedNames ?? [])
      .some((related) => parameterNamesFor(related).includes(name));
  }

  /** Whether it stands for a model that an adapter sees next to the binding's, or above it. */
  suggestsRelative(key: Key, binding: KeyedBinding): boolean {
    return this.modelsOf(binding)
      .flatMap((model) => this.catalog.source(model) ?? [])
      .flatMap(({ relatedNames, ancestorNames = [] }) => [...relatedNames, ...ancestorNames])
      .some((related) => standsFor(key, related));
  }

  /** Whether foreign keys lead from the one's records to the other's, or the other finds its children. */
  couldBelongTo(child: KeyedBinding, parent: KeyedBinding): boolean {
    const sources = this.modelsOf(child).flatMap((model) => this.catalog.source(model) ?? []);
    return this.modelsOf(parent).some(
      (model) =>
        resolvesChildren(model) ||
        sources.some((source) => {
          const { ancestorNames, data } = source;
          if (!ancestorNames) return source.relationsTo(model).length > 0;
          const described = this.catalog.source(model)?.data;
          return (
            ancestorNames.includes(described?.name ?? model.name) ||
            [...(data?.relations.values() ?? [])].some(
              ({ target, holdsForeignKey }) => holdsForeignKey && target === described,
            )
          );
        }),
    );
  }

  // Only its name tells what a function binds.
  private modelsOf({ target, key }: KeyedBinding): Model[] {
    return isModel(target) ? [target] : this.models.filter(({ name }) => standsFor(key, name));
  }
}

// A bare `:type` is no `PostType`, but `:typeId` and `types/:any` are.
function standsFor({ name, segment }: Key, model: string): boolean {
  return (
    likeness(name, model) >= (hasKeySuffix(name) ? Likeness.Short : Likeness.Full) ||
    likeness(segment, model) >= Likeness.Short
  );
}
