// tauline as a loop generator of Sherpa 3, chosen with `Loop_Generator: Tauline`.
//
// Each process is handed over as a BLHA order that holds the parameters of Sherpa's model.

#include "ATOOLS/Org/Exception.H"
#include "ATOOLS/Org/Scoped_Settings.H"
#include "MODEL/Main/Model_Base.H"
#include "PHASIC++/Process/Process_Info.H"
#include "PHASIC++/Process/Virtual_ME2_Base.H"

#include "subprocess.h"

#include <cmath>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

namespace tauline {

static void write_model(std::ostream &order)
{
    std::string excluded;
    for (int code : {1, 2, 3, 4, 5, 6, 11, 13, 15, 23, 24, 25}) {
        const ATOOLS::Flavour flavour(code);
        if (!flavour.IsOn())
            excluded += " " + std::to_string(code);
        order << "mass(" << code << ") " << flavour.Mass() << "\n"
              << "width(" << code << ") " << (flavour.IsMassive() ? flavour.Width() : 0) << "\n";
    }
    order << "ExcludedParticles" << excluded << "\n";
    order << "WidthScheme " << (MODEL::s_model->ScalarNumber("WidthScheme") ? "ComplexMass" : "FixedWidth")
          << "\nsin_th_2 " << std::abs(MODEL::s_model->ComplexConstant("csin2_thetaW")) << "\n";
    // In Sherpa's vertices the first index is that of the down-type quark.
    for (int up = 0; up < 3; ++up)
        for (int down = 0; down < 3; ++down) {
            const auto element =
                MODEL::s_model->ComplexConstant("CKM_" + std::to_string(down) + "_" + std::to_string(up));
            order << "V" << "UCT"[up] << "DSB"[down] << " " << element.real() << " " << element.imag() << "\n";
        }
}

// The run card may hold `TAULINE: {SAMPLES: 32}`, or NOISE, or SEED.
static void write_sampling(std::ostream &order)
{
    for (const char *key : {"SAMPLES", "NOISE", "SEED"}) {
        auto setting = ATOOLS::Settings::GetMainSettings()["TAULINE"][key];
        const auto value = setting.SetDefault("").Get<std::string>();
        if (!value.empty())
            order << "Extra " << key << " " << value << "\n";
    }
}

static std::string write_order(const PHASIC::Process_Info &process, const ATOOLS::Flavour_Vector &flavours)
{
    const auto &correction = process.m_fi.m_nlocpl;
    std::ostringstream order;
    order.imbue(std::locale::classic());
    order.precision(17);
    order << "CorrectionType " << (correction[1] != 0 ? "EW" : "QCD") << "\n"
          << "IRregularisation CDR\n"
          << "OperationMode CouplingsStrippedOff\n"
          << "CouplingPower QCD " << process.m_maxcpl[0] - correction[0] << "\n";
    write_model(order);
    write_sampling(order);
    for (size_t leg = 0; leg < flavours.size(); ++leg)
        order << (leg == process.m_ii.NExternal() ? "-> " : "") << static_cast<long>(flavours[leg]) << " ";
    return order.str();
}

class Virtual : public PHASIC::Virtual_ME2_Base {
  public:
    Virtual(const PHASIC::Process_Info &process, const ATOOLS::Flavour_Vector &flavours)
        : Virtual_ME2_Base(process, flavours),
          m_label(subprocess_declare(write_order(process, flavours).c_str())), m_momenta(5 * flavours.size())
    {
        m_mode = 0;   // results are in units of Born * alpha_s / 2 pi
        m_drmode = 0; // CDR
    }

    void Calc(const ATOOLS::Vec4D_Vector &momenta) override
    {
        for (size_t leg = 0; leg < m_flavs.size(); ++leg)
            for (int axis = 0; axis < 4; ++axis)
                m_momenta[5 * leg + axis] = momenta[leg][axis];
        double result[4];
        subprocess_evaluate(m_label, m_momenta.data(), std::sqrt(m_mur2), 1, result);
        // Where the Born vanishes, so does its interference with the loop.
        const double unit = result[3] > 0 ? 2 * M_PI / result[3] : 0;
        m_res.IR2() = unit * result[0];
        m_res.IR() = unit * result[1];
        m_res.Finite() = unit * result[2];
    }

    // Borns that differ by a factor can have different closed quark loops.
    bool IsMappableTo(const PHASIC::Process_Info &) override { return false; }

  private:
    const int m_label;
    std::vector<double> m_momenta;
};

} // namespace tauline

DECLARE_VIRTUALME2_GETTER(tauline::Virtual, "Tauline")

PHASIC::Virtual_ME2_Base *
ATOOLS::Getter<PHASIC::Virtual_ME2_Base, PHASIC::Process_Info, tauline::Virtual>::operator()(
    const PHASIC::Process_Info &process) const
{
    if (process.m_loopgenerator != "Tauline" || !(process.m_fi.m_nlotype & ATOOLS::nlo_type::loop))
        return nullptr;
    if (MODEL::s_model->Name() != "SM")
        THROW(not_implemented, "tauline has the Standard Model only, not " + MODEL::s_model->Name());
    return new tauline::Virtual(process, process.ExtractFlavours());
}
