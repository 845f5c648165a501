"""Direct sparse deblurring (Lou, Bertozzi and Soatto, 2011), written out with the sparse-coding functions."""

from skimage import data

import deblur_gui as dg

wall = data.brick()
dictionary = dg.learn_dictionary([wall[:256]], atoms=2000, size=16)
kernel, noise = dg.Blur.parse("gaussian:1.2").kernel, 3 / 255
trial = dg.simulate(wall[300:400, 150:250], kernel, noise)

# Code each patch on the blurred atoms, and rebuild it from their clear twins.
code = dg.code_patches(trial.blurred, dictionary, kernel, size=8, stride=2, noise=noise)
blurred_atoms, clear_atoms = dg.blur_atoms(dictionary, kernel, size=8)
patches = code.coefficients @ clear_atoms + code.means[:, None]
restored = dg.stitch_patches(patches, code.corners)

print(f"A patch took {code.coefficients.nnz / len(patches):.1f} atoms on average.")
print(f"The gain is {dg.score(restored, trial.truth, trial.blurred).isnr:.2f} dB.")
