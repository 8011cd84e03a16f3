// Shows the two-dimensional array that `?store=` names in shades of grey.
import { register } from "ranza/zarr";
import * as zarr from "zarrita";

register(zarr.registry);
const status = document.querySelector("#status");
try {
  const name = new URLSearchParams(location.search).get("store") ?? "rings.zarr";
  const array = await zarr.open(new zarr.FetchStore(new URL(name, location.href)), {
    kind: "array",
  });
  const { data, shape } = await zarr.get(array);
  const [height, width] = shape;
  const most = data.reduce((a, b) => Math.max(a, b));
  const image = new ImageData(width, height);
  image.data.fill(255);
  for (const [at, value] of data.entries())
    image.data.fill((255 * value) / most, 4 * at, 4 * at + 3);
  const canvas = Object.assign(document.querySelector("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  status.textContent = `${name}: ${height} × ${width} of ${array.dtype}`;
} catch (error) {
  status.textContent = `${error}`;
}
status.dataset.done = "";
